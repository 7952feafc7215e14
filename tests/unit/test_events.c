/* Runs that something disturbs, and runs that could disturb others. */
#include <stdio.h>

#include "expect.h"
#include "sim/behaviours.h"
#include "sim/score.h"

#define MS MILLISECOND

enum {
    LARGE_FILE = 64 << 20
};

/* Linux with six retries under a 4 s cap. Every other one closes after a reply. */
static struct scenario brisk_linux(uint64_t seed)
{
    struct scenario scenario = {
        .stack = stack_linux(), .path.rtt = seed % 3 ? MS : 40 * MS, .seed = seed};
    scenario.stack.cap = 4 * SECOND;
    scenario.stack.deadline = 0;
    scenario.stack.retries = 6;
    scenario.stack.one_reply = seed % 2;
    return scenario;
}

static duration moment_for(uint64_t seed)
{
    struct random random = {~seed};
    return random_between(&random, 200 * MS, seed % 4 < 2 ? 3 * SECOND : 14 * SECOND);
}

/* Returns 1 if something is wrong, and says what. */
static unsigned try_mishap(struct scores *scores, const struct scenario *scenario,
                           enum run_event_kind kind)
{
    const char *label = run_event_names[kind];
    struct tally tally;
    struct result *result = simulate(scenario, &tally);
    score_settings(scores, label, scenario, result);
    score_verdicts(scores, label, scenario, result, "2.4 2.5 r2 r2-syn", "2.4");
    const bool named = result->events.count == 1 && result->events.items[0].kind == kind;
    const bool measured = measure_is_known(&result->measures[MEASURE_RETRIES]) &&
                          measure_is_known(&result->measures[MEASURE_SYNACK_RETRIES]);
    const bool right = named && measured && result_is_ok(result) && !tally.left_open;
    if (!right)
        printf("%s at %.3f s, seed %u: %s, %zu events, retries %smeasured, %zu left open\n", label,
               duration_seconds(scenario->mishap.at), (unsigned)scenario->seed, result->status,
               result->events.count, measured ? "" : "not ", tally.left_open);
    result_free(result);
    return !right;
}

static void try_at_many_moments(struct mishap mishap, enum run_event_kind kind)
{
    struct scores scores = {0};
    unsigned wrong = 0;
    EACH_SEED(seed, 60) {
        struct scenario scenario = brisk_linux(seed);
        scenario.mishap = mishap;
        scenario.mishap.at = moment_for(seed);
        wrong += try_mishap(&scores, &scenario, kind);
    }
    assert_true(scores_are_honest(&scores, 0.7));
    assert_int_equal(wrong, 0);
}

TEST(a_quick_restart_is_named_and_its_ladders_are_repeated)
{
    try_at_many_moments((struct mishap){MISHAP_RESTART, .length = 300 * MS}, RUN_EVENT_RESTART);
}

TEST(a_restart_is_waited_out)
{
    try_at_many_moments((struct mishap){MISHAP_RESTART, .length = 8 * SECOND}, RUN_EVENT_RESTART);
}

TEST(a_flap_is_named_and_blamed_on_nothing_else)
{
    try_at_many_moments((struct mishap){MISHAP_FLAP, .length = 3 * SECOND}, RUN_EVENT_PATH_DOWN);
}

TEST(a_pause_of_the_prober_is_named)
{
    try_at_many_moments((struct mishap){MISHAP_PAUSE, .length = 17 * SECOND},
                        RUN_EVENT_PROBER_PAUSED);
}

TEST(a_target_that_dies_is_said_to_and_no_limit_is_read_from_it)
{
    struct scores scores = {0};
    EACH_SEED(seed, 60) {
        struct scenario scenario = brisk_linux(seed);
        const bool refuses = seed % 5 == 0;
        const duration at = moment_for(seed);
        scenario.mishap = (struct mishap){refuses ? MISHAP_RESTART : MISHAP_FLAP, at, 60 * MINUTE};
        scenario.plan.connections = seed % 7 < 2 ? 1 + seed % 4 : 0;
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        score_settings(&scores, "death", &scenario, result);
        score_verdicts(&scores, "death", &scenario, result, "2.4 2.5", "2.4");
        assert_string_equal(result->status, STATUS_WENT_SILENT);
        assert_int_equal(result->events.count, 1);
        /* Without a pulse, the target may have had nothing to say for a while. */
        const double error = result->events.items[0].at - duration_seconds(at);
        assert_between(error, scenario.plan.connections ? -5 : -0.7, refuses ? 30 : 0.05);
        assert_in_range(tally.elapsed, 0, at + 2 * MINUTE);
        result_free(result);
    }
    assert_true(scores_are_honest(&scores, 0));
}

TEST(a_target_that_dies_in_the_last_moments_is_caught_by_the_closing_check)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        struct scenario scenario = brisk_linux(seed);
        scenario.plan = (struct plan){.max_time = 10 * SECOND, .connections = seed < 6 ? 0 : 3};
        scenario.mishap = (struct mishap){seed % 4 < 2 ? MISHAP_RESTART : MISHAP_FLAP,
                                          10 * SECOND - 10 * MS, 60 * MINUTE};
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        assert_string_equal(result->status, STATUS_WENT_SILENT);
        assert_int_equal(result->events.count, 1);
        assert_true(result->events.items[0].frames.count); /* so the capture shows it too */
        assert_in_range(tally.elapsed, 14 * SECOND, 20 * SECOND);
        result_free(result);
    }
}

TEST(neither_loss_nor_a_timeout_nor_a_full_host_is_an_event)
{
    unsigned wrong = 0;
    EACH_SEED(seed, 200) {
        struct scenario scenario = random_conforming(seed);
        struct random random = {~seed};
        if (seed % 4)
            spoil_path(&scenario.path);
        scenario.stack.idle_close = PICK(&random, 0, 0, 500, 2000, 5000, 30000) * MS;
        scenario.stack.one_reply = random_fraction(&random) < 0.3;
        scenario.room.places = (unsigned)PICK(&random, 0, 0, 0, 1, 4, 10, 20);
        scenario.room.overflow = (enum overflow)random_between(&random, 0, OVERFLOW_COUNT - 1);
        scenario.plan.max_time = 3 * MINUTE;
        struct result *result = simulate(&scenario, NULL);
        ARRAY_EACH(event, result->events)
            printf("seed %u: %s at %.3f s\n", (unsigned)seed, run_event_names[event->kind],
                   event->at);
        wrong += result->events.count > 0;
        result_free(result);
    }
    assert_int_equal(wrong, 0);
}

TEST(no_client_of_a_server_with_few_workers_waits_three_seconds)
{
    EACH_SEED(seed, 24) {
        struct scenario scenario = brisk_linux(seed);
        scenario.stack.workers = (unsigned)(2 + seed % 5);
        scenario.stack.one_reply = true;
        scenario.stack.file = LARGE_FILE;
        if (seed % 2) /* it ignores a Range */
            scenario.stack.page = LARGE_FILE;
        scenario.plan.max_time = 5 * MINUTE;
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        assert_in_range(tally.longest_wait, 1, 3 * SECOND);
        assert_int_equal(result->events.count, 0);
        assert_measure(result, MEASURE_RETRIES, 6, 0);
        result_free(result);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quick_restart_is_named_and_its_ladders_are_repeated),
        cmocka_unit_test(a_restart_is_waited_out),
        cmocka_unit_test(a_flap_is_named_and_blamed_on_nothing_else),
        cmocka_unit_test(a_pause_of_the_prober_is_named),
        cmocka_unit_test(a_target_that_dies_is_said_to_and_no_limit_is_read_from_it),
        cmocka_unit_test(a_target_that_dies_in_the_last_moments_is_caught_by_the_closing_check),
        cmocka_unit_test(neither_loss_nor_a_timeout_nor_a_full_host_is_an_event),
        cmocka_unit_test(no_client_of_a_server_with_few_workers_waits_three_seconds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
