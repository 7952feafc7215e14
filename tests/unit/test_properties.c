/* Seeded random senders and paths. TPROBE_SEEDS=N tries N of each kind in place of the usual
 * number, and TPROBE_KIND=PATTERN only the tests whose names match. */
#include <math.h>
#include <stdio.h>

#include "expect.h"
#include "sim/behaviours.h"
#include "sim/score.h"

#define MS MILLISECOND

static void try_scenario(struct scores *scores, const char *label, const struct scenario *scenario,
                         const char *may_fail, const char *must_not_pass)
{
    struct result *result = simulate(scenario, NULL);
    score_settings(scores, label, scenario, result);
    score_verdicts(scores, label, scenario, result, may_fail, must_not_pass);
    const struct stack_settings *stack = &scenario->stack;
    const struct measure *retries = &result->measures[MEASURE_RETRIES];
    const bool wrong_limit =
        retries->limit == (stack->deadline ? LIMIT_BY_COUNT : LIMIT_BY_DEADLINE);
    const bool under_floor =
        result->measures[MEASURE_RTO_NORM].high < duration_seconds(stack->floor);
    if (wrong_limit || under_floor)
        printf("%s, seed %u: %s\n", label, (unsigned)scenario->seed,
               wrong_limit ? "the wrong kind of limit" : "rto_norm is under the floor");
    scores->wrong_verdicts += wrong_limit || under_floor;
    result_free(result);
}

static void try_clean(struct scores *scores, uint64_t seed)
{
    const struct scenario scenario = random_conforming(seed);
    try_scenario(scores, "clean", &scenario, "", "");
}

static void try_lossy(struct scores *scores, uint64_t seed)
{
    struct scenario scenario = random_conforming(seed);
    spoil_path(&scenario.path);
    try_scenario(scores, "lossy", &scenario, "", "");
}

static void try_hasty(struct scores *scores, uint64_t seed)
{
    struct scenario scenario = random_conforming(seed);
    scenario.stack.hasty = true;
    scenario.plan.repeat = 2;
    spoil_path(&scenario.path);
    scenario.path.duplication = 0.1;
    try_scenario(scores, "hasty", &scenario, "", "");
}

static void try_wary(struct scores *scores, uint64_t seed)
{
    struct scenario scenario = random_conforming(seed);
    scenario.stack.stamp_tick = MS;
    scenario.stack.oldest_echo = PICK(&(struct random){~seed}, 5, 90, 120, 120, 250) * SECOND;
    if (seed % 2)
        spoil_path(&scenario.path);
    try_scenario(scores, "wary", &scenario, "", "");
}

static void try_behaviour(struct scores *scores, uint64_t seed)
{
    const struct behaviour *behaviour = behaviour_at(seed % behaviour_count());
    struct scenario scenario = random_conforming(seed);
    behaviour->apply(&scenario, &(struct random){~seed});
    try_scenario(scores, behaviour->name, &scenario, behaviour->may_break, behaviour->breaks);
}

static void try_mixture(struct scores *scores, uint64_t seed)
{
    enum {
        ONE_IN = 5
    };
    struct scenario scenario = random_conforming(seed);
    struct random random = {~seed};
    char label[512] = "";
    char may_fail[128] = "";
    for (size_t i = 0; behaviour_at(i); i++) {
        const struct behaviour *behaviour = behaviour_at(i);
        if (behaviour->exclusive || random_between(&random, 0, ONE_IN))
            continue;
        behaviour->apply(&scenario, &random);
        snprintf(label + strlen(label), sizeof label - strlen(label), "+%s", behaviour->name);
        snprintf(may_fail + strlen(may_fail), sizeof may_fail - strlen(may_fail), " %s",
                 behaviour->may_break);
    }
    try_scenario(scores, label, &scenario, may_fail, "");
}

/* 6 resends from 244 ms under a 4 s cap: 0.488 + 0.976 + 1.952 + 3.904 + 4. */
static const struct {
    enum measure_id id;
    double truth, tolerance;
} linux_truths[] = {
    {MEASURE_RTO_INITIAL, 1, 0.05},     {MEASURE_RTO_MIN, 0.2, 0.022},
    {MEASURE_RTO_MAX, 4, 0.2},          {MEASURE_RETRIES, 6, 0},
    {MEASURE_BACKOFF, 2, 0.1},          {MEASURE_GRANULARITY, 0.004, 0.0001},
    {MEASURE_SYNACK_RETRIES, 3, 0},     {MEASURE_RETRIES_IDLE, 6, 0},
    {MEASURE_SFT_OBSERVED, 11.6, 0.58}, {MEASURE_TIMESTAMP_TICK, 0.001, 0},
};

/* A value beyond its tolerance counts as a wrong verdict. */
static void try_lossy_linux(struct scores *scores, uint64_t seed)
{
    struct scenario scenario = {
        .stack = stack_linux(),
        .path = {.rtt = 35 * MS, .jitter = 5 * MS, .loss = 0.05, .reorders = seed % 2},
        .seed = seed,
    };
    scenario.stack.cap = 4 * SECOND;
    scenario.stack.deadline = 14 * SECOND;
    scenario.stack.synack_retries = 3;
    struct result *result = simulate(&scenario, NULL);
    score_verdicts(scores, "linux", &scenario, result, "2.4 2.5 r2", "2.4 2.5 r2");
    for (size_t i = 0; i < COUNT_OF(linux_truths); i++) {
        const enum measure_id id = linux_truths[i].id;
        const struct measure *measure = &result->measures[id];
        scores->measures[id].asked++;
        scores->measures[id].known += measure_is_known(measure);
        if (!measure_is_known(measure) ||
            fabs(measure->value - linux_truths[i].truth) <= linux_truths[i].tolerance)
            continue;
        print_message("seed %u: %s is %g\n", (unsigned)seed, measure_infos[id].name,
                      measure->value);
        scores->wrong_verdicts++;
    }
    result_free(result);
}

typedef void trial_kind(struct scores *scores, uint64_t seed);

static struct scores scores_of(trial_kind *kind, uint64_t usual_seeds)
{
    struct scores scores = {0};
    EACH_SEED(seed, usual_seeds)
        kind(&scores, seed);
    return scores;
}

static bool is_honest(trial_kind *kind, uint64_t usual_seeds, double least_known)
{
    const struct scores scores = scores_of(kind, usual_seeds);
    return scores_are_honest(&scores, least_known);
}

TEST(conforming_senders_never_fail_and_intervals_hold_the_truth)
{
    assert_true(is_honest(try_clean, 1000, 0.7));
}

TEST(loss_reordering_and_duplication_make_no_conforming_sender_fail)
{
    assert_true(is_honest(try_lossy, 150, 0.6));
}

TEST(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout)
{
    assert_true(is_honest(try_hasty, 60, 0.6));
}

TEST(senders_that_discard_old_echoes_give_no_wrong_answer)
{
    assert_true(is_honest(try_wary, 100, 0.6));
}

TEST(each_behaviour_of_real_stacks_alone_gives_no_wrong_answer)
{
    assert_true(is_honest(try_behaviour, 380, 0.6));
}

TEST(mixtures_of_those_behaviours_give_no_wrong_answer)
{
    assert_true(is_honest(try_mixture, 300, 0.5));
}

TEST(a_lossy_path_gives_most_measures_and_no_wrong_one)
{
    const struct scores scores = scores_of(try_lossy_linux, 100);
    for (size_t i = 0; i < COUNT_OF(linux_truths); i++) {
        const struct score *score = &scores.measures[linux_truths[i].id];
        print_message("%-15s found in %u\n", measure_infos[linux_truths[i].id].name, score->known);
        assert_in_range(score->known, 3 * score->asked / 4, score->asked);
    }
    assert_int_equal(scores.wrong_verdicts, 0);
}

/* Each is too rare for the usual seeds to meet. */
TEST(rare_coincidences_give_no_wrong_answer)
{
    static const struct {
        trial_kind *kind;
        uint64_t seed;
    } cases[] = {
        {try_hasty, 870},         /* fast retransmits fit an eighth of the tick */
        {try_hasty, 793},         /* loss leaves only an initial RTO that is under the floor */
        {try_hasty, 4194},        /* a slow ladder loses a resend at the cap */
        {try_lossy, 5118},        /* a ladder loses its original, and looks slow */
        {try_lossy, 2058},        /* every trial of Karn's rule loses a resend */
        {try_lossy_linux, 2216},  /* chance gives a lattice within the jitter */
        {try_lossy_linux, 9119},  /* timestamps fit a fifth of a wheel's level */
        {try_lossy_linux, 2524},  /* most pre-ACK ladders lose their first resend */
        {try_lossy_linux, 4992},  /* every busy ladder loses its last */
        {try_behaviour, 582},     /* a coarse tick hides the lack of a variance term */
        {try_behaviour, 8543},    /* and so would a bound on a fine one */
        {try_mixture, 492},       /* a backoff from a constant passes for a doubling */
        {try_mixture, 4516},      /* and nothing tells them apart */
        {try_mixture, 4922},      /* a cached RTT gives the formula's RTO */
        {try_mixture, 8947},      /* SYN cookies fit another beta */
        {try_mixture, 9516},      /* short ladders look level, within a bound on the tick */
        {try_lossy, 1002833},     /* three lost resends in a row look like a plateau */
        {try_hasty, 3669},        /* G comes out as half the tick */
        {try_mixture, 7169},      /* ladders start level at the initial RTO, and below it */
        {try_lossy_linux, 5437},  /* the only whole ladder starts from an RTO that loss raised */
        {try_lossy_linux, 6850},  /* a long first gap is split into too many */
        {try_wary, 8004545},      /* two ladders each lose every other resend at the cap */
        {try_lossy, 2005279},     /* a first gap that a tick cut short passes for two */
        {try_lossy, 2003292},     /* a ladder loses two transmissions, and looks slow */
        {try_behaviour, 1009425}, /* only a tick excuses its short RTOs, and it shows no long one */
        {try_mixture, 1000799},   /* a backoff from a constant hides a heartbeat */
        {try_mixture, 1000375},   /* and halves to less than the floor */
        {try_mixture, 1002259},   /* a slow ladder's first resend passes for a duplicate */
        {try_mixture, 1005177},   /* a cache fills just when we hold the handshake's ACK */
        {try_mixture, 1007348},   /* and lifts the RTO a little */
        {try_mixture, 2004249},   /* or fills only after we have looked for it */
        {try_mixture, 2002736},   /* a late ACK clears the backoff of a first resend */
        {try_mixture, 2003716},   /* SYN cookies, and a constant in each timeout */
        {try_mixture, 2009284},   /* a few first gaps agree to within less than a tick */
        {try_mixture, 3003364},   /* our ACKs hold ladders level, and the silent one soon caps */
        {try_mixture, 3003890},   /* one keep-alive clears the backoff of the only long ladder */
        {try_mixture, 3004815},   /* requests hold ladders level, and there is no silent one */
        {try_mixture, 3008126},   /* a full window holds a resend back beyond the cap */
        {try_mixture, 3008667},   /* only one ladder gets past the equal gaps */
        {try_mixture, 4000107},   /* first gaps spread over a tick that is not known */
        {try_mixture, 5002097},   /* a bound on G rests on a side lobe */
        {try_mixture, 5002986},   /* a backoff that is left over is shorter than the RTT */
        {try_mixture, 5003834},   /* an earlier run filled the cache, and no first data shows it */
    };
    struct scores scores = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        cases[i].kind(&scores, cases[i].seed);
    assert_int_equal(scores.wrong_bounds + scores.wrong_verdicts, 0);
    assert_int_equal(scores.measures[MEASURE_BETA].covered, scores.measures[MEASURE_BETA].known);
}

TEST(rare_coincidences_give_no_wrong_tick)
{
    struct scores scores = {0};
    try_behaviour(&scores, 1004021); /* our own ACKs put a rhythm in its timestamps */
    try_behaviour(&scores, 2007291); /* a restarted timer passes for a long one, off a wheel */
    const struct score *tick = &scores.measures[MEASURE_GRANULARITY];
    assert_int_equal(tick->known - tick->covered + scores.wrong_bounds, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conforming_senders_never_fail_and_intervals_hold_the_truth),
        cmocka_unit_test(loss_reordering_and_duplication_make_no_conforming_sender_fail),
        cmocka_unit_test(each_behaviour_of_real_stacks_alone_gives_no_wrong_answer),
        cmocka_unit_test(mixtures_of_those_behaviours_give_no_wrong_answer),
        cmocka_unit_test(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout),
        cmocka_unit_test(senders_that_discard_old_echoes_give_no_wrong_answer),
        cmocka_unit_test(a_lossy_path_gives_most_measures_and_no_wrong_one),
        cmocka_unit_test(rare_coincidences_give_no_wrong_answer),
        cmocka_unit_test(rare_coincidences_give_no_wrong_tick),
    };
    cmocka_set_test_filter(getenv("TPROBE_KIND"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
