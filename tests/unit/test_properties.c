/* Seeded random senders and paths. TPROBE_SEEDS=N tries N of each in place of the usual number. */
#include <math.h>

#include "expect.h"
#include "sim/sim.h"

#define MS MILLISECOND
#define PICK(random, ...)                                                                          \
    ((const int64_t[]){__VA_ARGS__}[random_between(                                                \
        random, 0, sizeof((const int64_t[]){__VA_ARGS__}) / sizeof(int64_t))])

static uint64_t seeds(uint64_t usual)
{
    const char *text = getenv("TPROBE_SEEDS");
    return text ? strtoull(text, NULL, 10) : usual;
}

static struct scenario random_conforming(uint64_t seed)
{
    struct random random = {seed};
    struct scenario scenario = {.stack = stack_conforming(), .seed = seed};
    struct stack_settings *stack = &scenario.stack;
    stack->tick = PICK(&random, 1, 2, 4, 10, 20, 50, 100, 250, 500) * MS;
    stack->heartbeat = PICK(&random, 0, 1);
    stack->wheel = !stack->heartbeat && stack->tick <= 10 * MS && PICK(&random, 0, 1);
    stack->slack = stack->wheel ? 0 : (double)PICK(&random, 0, 0, 2, 10) / 100;
    stack->stamp_tick = PICK(&random, 0, 1, 1, 10, 100) * MS;
    stack->initial = PICK(&random, 1, 1, 2, 3) * SECOND;
    stack->floor = PICK(&random, 2, 2, 2, 3, 4) * 500 * MS;
    stack->cap = PICK(&random, 60, 64, 120, 0) * SECOND;
    stack->floor_under_variance = PICK(&random, 0, 0, 1);
    stack->ignores_handshake = PICK(&random, 0, 0, 0, 1);
    stack->times_by_echo = PICK(&random, 0, 1);
    stack->drops_backoff = PICK(&random, 0, 0, 1);
    stack->probes_tail = PICK(&random, 0, 1);
    stack->resets = PICK(&random, 0, 1);
    stack->retries = stack->cap ? (unsigned)random_between(&random, 6, 11) : 6;
    stack->deadline = PICK(&random, 0, 0, 100, 180) * SECOND;
    stack->synack_retries = (unsigned)random_between(&random, 2, 7);
    stack->page = (uint32_t)PICK(&random, 600, 16600, 1000000);
    scenario.path.rtt = duration_scale(300 * MS, pow(random_fraction(&random), 2)) + MS / 10;
    scenario.path.jitter = duration_scale(scenario.path.rtt, (double)PICK(&random, 0, 2, 10) / 100);
    return scenario;
}

static void spoil(struct path_settings *path)
{
    path->loss = 0.05;
    path->duplication = 0.02;
    path->reorders = true;
}

struct score {
    unsigned asked, known, covered, wrong_bounds;
};

static void score(struct score *scores, const struct result *result, enum measure_id id,
                  double truth, uint64_t seed)
{
    const struct measure *measure = &result->measures[id];
    const bool known = measure_is_known(measure);
    const bool covered = truth >= measure->low * (1 - 1e-9) && truth <= measure->high * (1 + 1e-9);
    const bool wrong_bound = (measure->kind == KIND_AT_LEAST && measure->value > truth) ||
                             (measure->kind == KIND_AT_MOST && measure->value < truth);
    scores[id].asked++;
    scores[id].known += known;
    scores[id].covered += known && covered;
    scores[id].wrong_bounds += wrong_bound;
    if ((known && !covered) || wrong_bound)
        print_message("seed %u: %s is %s %g (%g to %g), truly %g\n", (unsigned)seed,
                      measure_infos[id].name, measure_kind_names[measure->kind], measure->value,
                      measure->low, measure->high, truth);
}

static void score_settings(struct score *scores, const struct scenario *scenario,
                           const struct result *result)
{
    const struct stack_settings *stack = &scenario->stack;
    const uint64_t seed = scenario->seed;
    score(scores, result, MEASURE_GRANULARITY, duration_seconds(stack->tick), seed);
    score(scores, result, MEASURE_RTO_INITIAL, duration_seconds(stack->initial), seed);
    score(scores, result, MEASURE_RTO_MIN, duration_seconds(stack->floor), seed);
    score(scores, result, MEASURE_RTO_MAX, stack->cap ? duration_seconds(stack->cap) : INFINITY,
          seed);
    score(scores, result, MEASURE_BACKOFF, stack->backoff, seed);
    score(scores, result, MEASURE_SYNACK_RETRIES, stack->synack_retries, seed);
    score(scores, result, MEASURE_RTT_MIN, duration_seconds(scenario->path.rtt / 2 * 2), seed);
    score(scores, result, MEASURE_K, stack->k, seed);
    score(scores, result, MEASURE_ALPHA, stack->alpha, seed);
    score(scores, result, MEASURE_BETA, stack->beta, seed);
    if (stack->stamp_tick)
        score(scores, result, MEASURE_TIMESTAMP_TICK, duration_seconds(stack->stamp_tick), seed);
    if (!stack->deadline) {
        score(scores, result, MEASURE_RETRIES, stack->retries, seed);
        score(scores, result, MEASURE_RETRIES_IDLE, stack->retries, seed);
    }
}

static void expect_honest(const struct score *scores)
{
    for (size_t id = 0; id < MEASURE_COUNT; id++)
        if (scores[id].asked)
            print_message("%-15s known in %u of %u, truth within the interval in %u\n",
                          measure_infos[id].name, scores[id].known, scores[id].asked,
                          scores[id].covered);
    for (size_t id = 0; id < MEASURE_COUNT; id++) {
        assert_true(scores[id].covered >= 0.95 * scores[id].known);
        assert_int_equal(scores[id].wrong_bounds, 0);
    }
}

static unsigned count_false_failures(const struct result *result, const char *true_ones,
                                     uint64_t seed)
{
    unsigned count = 0;
    ARRAY_EACH(check, result->checks) {
        if (check->verdict != VERDICT_FAIL || strstr(true_ones, check->rule))
            continue;
        print_message("seed %u: fails %s: %s\n", (unsigned)seed, check->rule, check->observed);
        count++;
    }
    return count;
}

TEST(conforming_senders_never_fail_and_intervals_hold_the_truth)
{
    struct score scores[MEASURE_COUNT] = {0};
    unsigned false_failures = 0;
    for (uint64_t seed = 0; seed < seeds(1000); seed++) {
        const struct scenario scenario = random_conforming(seed);
        struct result *result = simulate(&scenario, NULL);
        false_failures += count_false_failures(result, "", seed);
        score_settings(scores, &scenario, result);
        const enum retry_limit wrong = scenario.stack.deadline ? LIMIT_BY_COUNT : LIMIT_BY_DEADLINE;
        assert_int_not_equal(result->measures[MEASURE_RETRIES].limit, wrong);
        result_free(result);
    }
    expect_honest(scores);
    assert_int_equal(false_failures, 0);
}

TEST(loss_reordering_and_duplication_make_no_conforming_sender_fail)
{
    struct score scores[MEASURE_COUNT] = {0};
    unsigned false_failures = 0;
    for (uint64_t seed = 0; seed < seeds(150); seed++) {
        struct scenario scenario = random_conforming(seed);
        spoil(&scenario.path);
        struct result *result = simulate(&scenario, NULL);
        false_failures += count_false_failures(result, "", seed);
        score_settings(scores, &scenario, result);
        result_free(result);
    }
    expect_honest(scores);
    assert_int_equal(false_failures, 0);
}

/* Seeds that draw a harmonic of a wheel's upper level, an advanced echo that works unseen, and a
 * coarse timer seen only twice. */
TEST(rare_coincidences_give_no_wrong_number)
{
    static const struct {
        uint64_t seed;
        bool lossy;
    } cases[] = {{340, false}, {1422, false}, {700, true}, {383, false}, {687, true}, {840, true}};
    struct score scores[MEASURE_COUNT] = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct scenario scenario = random_conforming(cases[i].seed);
        if (cases[i].lossy)
            spoil(&scenario.path);
        struct result *result = simulate(&scenario, NULL);
        score_settings(scores, &scenario, result);
        result_free(result);
    }
    for (size_t id = 0; id < MEASURE_COUNT; id++)
        assert_int_equal(scores[id].covered, scores[id].known);
}

TEST(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout)
{
    struct score scores[MEASURE_COUNT] = {0};
    unsigned false_failures = 0;
    for (uint64_t seed = 0; seed < seeds(60); seed++) {
        struct scenario scenario = random_conforming(seed);
        scenario.stack.hasty = true;
        scenario.plan.repeat = 2;
        spoil(&scenario.path);
        scenario.path.duplication = 0.1;
        struct result *result = simulate(&scenario, NULL);
        false_failures += count_false_failures(result, "", seed);
        score_settings(scores, &scenario, result);
        const struct measure *normal = &result->measures[MEASURE_RTO_NORM];
        if (normal->high < duration_seconds(scenario.stack.floor))
            fail_msg("seed %u: rto_norm is %g", (unsigned)seed, normal->value);
        result_free(result);
    }
    expect_honest(scores);
    assert_int_equal(false_failures, 0);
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
    const uint64_t runs = seeds(100);
    for (uint64_t seed = 0; seed < runs; seed++) {
        struct scenario scenario = {
            .stack = stack_linux(),
            .path = {.rtt = 35 * MS, .jitter = 5 * MS, .loss = 0.05, .reorders = seed % 2},
            .seed = seed,
        };
        scenario.stack.cap = 4 * SECOND;
        scenario.stack.deadline = 14 * SECOND;
        scenario.stack.synack_retries = 3;
        struct result *result = simulate(&scenario, NULL);
        faults += count_false_failures(result, "rfc6298-2.4 rfc6298-2.5 rfc9293-r2", seed);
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
    assert_int_equal(faults, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(conforming_senders_never_fail_and_intervals_hold_the_truth),
        cmocka_unit_test(loss_reordering_and_duplication_make_no_conforming_sender_fail),
        cmocka_unit_test(rare_coincidences_give_no_wrong_number),
        cmocka_unit_test(a_fast_retransmit_that_a_duplicated_ack_drew_is_no_timeout),
        cmocka_unit_test(a_lossy_path_gives_most_measures_and_no_wrong_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
