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

TEST(conforming_senders_never_fail_and_intervals_hold_the_truth)
{
    struct scores scores = {0};
    EACH_SEED(seed, 1000) {
        const struct scenario scenario = random_conforming(seed);
        try_scenario(&scores, "clean", &scenario, "", "");
    }
    assert_true(scores_are_honest(&scores, 0.7));
}

TEST(loss_reordering_and_duplication_make_no_conforming_sender_fail)
{
    struct scores scores = {0};
    EACH_SEED(seed, 150) {
        struct scenario scenario = random_conforming(seed);
        spoil_path(&scenario.path);
        try_scenario(&scores, "lossy", &scenario, "", "");
    }
    assert_true(scores_are_honest(&scores, 0.6));
}

TEST(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout)
{
    struct scores scores = {0};
    EACH_SEED(seed, 60) {
        struct scenario scenario = random_conforming(seed);
        scenario.stack.hasty = true;
        scenario.plan.repeat = 2;
        spoil_path(&scenario.path);
        scenario.path.duplication = 0.1;
        try_scenario(&scores, "hasty", &scenario, "", "");
    }
    assert_true(scores_are_honest(&scores, 0.6));
}

TEST(each_behaviour_of_real_stacks_alone_gives_no_wrong_answer)
{
    struct scores scores = {0};
    EACH_SEED(seed, 380) {
        const struct behaviour *behaviour = behaviour_at(seed % behaviour_count());
        struct scenario scenario = random_conforming(seed);
        behaviour->apply(&scenario, &(struct random){~seed});
        try_scenario(&scores, behaviour->name, &scenario, behaviour->may_break, behaviour->breaks);
    }
    assert_true(scores_are_honest(&scores, 0.6));
}

TEST(mixtures_of_those_behaviours_give_no_wrong_answer)
{
    enum {
        ONE_IN = 5
    };
    struct scores scores = {0};
    EACH_SEED(seed, 300) {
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
        try_scenario(&scores, label, &scenario, may_fail, "");
    }
    assert_true(scores_are_honest(&scores, 0.5));
}

TEST(a_lossy_path_gives_most_measures_and_no_wrong_one)
{
    /* 6 resends from 244 ms under a 4 s cap: 0.488 + 0.976 + 1.952 + 3.904 + 4. */
    static const struct {
        enum measure_id id;
        double truth, tolerance;
    } wanted[] = {
        {MEASURE_RTO_INITIAL, 1, 0.05},     {MEASURE_RTO_MIN, 0.2, 0.022},
        {MEASURE_RTO_MAX, 4, 0.2},          {MEASURE_RETRIES, 6, 0},
        {MEASURE_BACKOFF, 2, 0.1},          {MEASURE_GRANULARITY, 0.004, 0.0001},
        {MEASURE_SYNACK_RETRIES, 3, 0},     {MEASURE_RETRIES_IDLE, 6, 0},
        {MEASURE_SFT_OBSERVED, 11.6, 0.58}, {MEASURE_TIMESTAMP_TICK, 0.001, 0},
    };
    unsigned found[COUNT_OF(wanted)] = {0};
    unsigned faults = 0;
    struct scores scores = {0};
    uint64_t runs = 0;
    EACH_SEED(seed, 100) {
        runs++;
        struct scenario scenario = {
            .stack = stack_linux(),
            .path = {.rtt = 35 * MS, .jitter = 5 * MS, .loss = 0.05, .reorders = seed % 2},
            .seed = seed,
        };
        scenario.stack.cap = 4 * SECOND;
        scenario.stack.deadline = 14 * SECOND;
        scenario.stack.synack_retries = 3;
        struct result *result = simulate(&scenario, NULL);
        score_verdicts(&scores, "linux", &scenario, result, "2.4 2.5 r2", "2.4 2.5 r2");
        for (size_t i = 0; i < COUNT_OF(wanted); i++) {
            const struct measure *measure = &result->measures[wanted[i].id];
            found[i] += measure_is_known(measure);
            if (!measure_is_known(measure) ||
                fabs(measure->value - wanted[i].truth) <= wanted[i].tolerance)
                continue;
            print_message("seed %u: %s is %g\n", (unsigned)seed, measure_infos[wanted[i].id].name,
                          measure->value);
            faults++;
        }
        result_free(result);
    }
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        print_message("%-15s found in %u\n", measure_infos[wanted[i].id].name, found[i]);
    for (size_t i = 0; i < COUNT_OF(wanted); i++)
        assert_in_range(found[i], 3 * runs / 4, runs);
    assert_int_equal(faults + scores.wrong_verdicts, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conforming_senders_never_fail_and_intervals_hold_the_truth),
        cmocka_unit_test(loss_reordering_and_duplication_make_no_conforming_sender_fail),
        cmocka_unit_test(each_behaviour_of_real_stacks_alone_gives_no_wrong_answer),
        cmocka_unit_test(mixtures_of_those_behaviours_give_no_wrong_answer),
        cmocka_unit_test(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout),
        cmocka_unit_test(a_lossy_path_gives_most_measures_and_no_wrong_one),
    };
    cmocka_set_test_filter(getenv("TPROBE_KIND"));
    return cmocka_run_group_tests(tests, NULL, NULL);
}
