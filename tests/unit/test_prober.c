/* The prober as a guest: outage trials, failures, limits and leaving nothing behind. */
#include "expect.h"
#include "sim/sim.h"

#include <math.h>

static struct scenario short_lived(void)
{
    struct scenario scenario = {.stack = stack_conforming(), .path.rtt = 20 * MILLISECOND};
    scenario.stack.retries = 3; /* resends at 1, 3 and 7 s; gives up at 15 */
    return scenario;
}

TEST(an_outage_is_survived_up_to_the_last_resend_and_no_further)
{
    static const duration outages[] = {2 * SECOND, 6900 * MILLISECOND, 7100 * MILLISECOND, MINUTE};
    for (int resets = 0; resets < 2; resets++) {
        struct scenario scenario = short_lived();
        scenario.stack.resets = resets;
        scenario.plan.outages = outages;
        scenario.plan.outage_count = COUNT_OF(outages);
        struct result *result = simulate(&scenario, NULL);
        assert_int_equal(result->outages.count, COUNT_OF(outages));
        for (size_t i = 0; i < COUNT_OF(outages); i++) {
            const struct outage *outage = &result->outages.items[i];
            assert_near(outage->duration, duration_seconds(outages[i]), 0);
            assert_int_equal(outage->survived, i < 2 ? VERDICT_PASS : VERDICT_FAIL);
        }
        assert_near(result->outages.items[0].stall, 3.02, 0.02);
        assert_near(result->outages.items[1].stall, 7.02, 0.02);
        result_free(result);
    }
}

TEST(the_wait_for_proof_of_survival_is_no_part_of_the_stall)
{
    static const duration outage = 1500 * MILLISECOND;
    unsigned survivals = 0;
    for (uint64_t seed = 0; seed < 100; seed++) {
        struct scenario scenario = short_lived();
        scenario.stack.floor = scenario.stack.cap = SECOND;
        scenario.stack.retries = 10;
        scenario.path.loss = 0.1;
        scenario.plan = (struct plan){.outages = &outage, .outage_count = 1};
        scenario.seed = seed;
        struct result *result = simulate(&scenario, NULL);
        ARRAY_EACH(trial, result->outages) {
            if (trial->survived != VERDICT_PASS)
                continue;
            survivals++;
            /* This sender resends after whole seconds, whichever resends the path loses. */
            assert_near(trial->stall, round(trial->stall) + 0.02, 0.04);
        }
        result_free(result);
    }
    assert_in_range(survivals, 80, 100);
}

TEST(an_outage_that_the_time_limit_cuts_short_is_unknown)
{
    static const duration outage = 5 * SECOND;
    for (duration limit = 300 * MILLISECOND; limit < 7 * SECOND; limit *= 4) {
        struct scenario scenario = short_lived();
        scenario.plan = (struct plan){.outages = &outage, .outage_count = 1, .max_time = limit};
        struct result *result = simulate(&scenario, NULL);
        assert_int_equal(result->outages.count, 1);
        assert_int_equal(result->outages.items[0].survived, VERDICT_UNKNOWN);
        assert_mentions(result->outages.items[0].reason, "--max-time");
        result_free(result);
    }
}

static void expect_failure(const struct scenario *scenario, const char *status, uint64_t packets)
{
    struct tally tally;
    struct result *result = simulate(scenario, &tally);
    assert_string_equal(result->status, status);
    assert_mentions(result->error, "192.0.2.2:80");
    assert_in_range(tally.packets, 1, packets);
    assert_in_range(tally.elapsed, 0, 12 * SECOND);
    result_free(result);
}

TEST(a_target_that_cannot_be_measured_is_named_soon_and_sent_little)
{
    struct scenario scenario = short_lived();
    scenario.stack.closed = true;
    expect_failure(&scenario, "refused", 4);

    scenario = short_lived();
    scenario.path.loss = 1;
    expect_failure(&scenario, "no_answer", 16);

    scenario = short_lived();
    scenario.stack.page = scenario.stack.headers = 0;
    expect_failure(&scenario, "no_data", 30);
}

TEST(a_service_that_never_speaks_still_shows_its_handshake)
{
    struct scenario scenario = short_lived();
    scenario.stack.page = scenario.stack.headers = 0;
    scenario.plan.only = only("synack");
    struct result *result = simulate(&scenario, NULL);
    assert_string_equal(result->status, "ok");
    assert_measure(result, MEASURE_RTO_INITIAL, 1, 0.01);
    assert_measure(result, MEASURE_SYNACK_RETRIES, 5, 0);
    result_free(result);
}

TEST(the_target_holds_no_connection_however_the_run_ends)
{
    for (duration interrupt = 0; interrupt < 20 * SECOND; interrupt += interrupt / 2 + 7000000) {
        struct scenario scenario = short_lived();
        scenario.interrupt = interrupt;
        struct tally tally;
        result_free(simulate(&scenario, &tally));
        assert_int_equal(tally.left_open, 0);
    }
}

TEST(no_sender_draws_more_than_the_budget)
{
    for (int villain = 0; villain < 5; villain++) {
        struct scenario scenario = short_lived();
        struct stack_settings *stack = &scenario.stack;
        stack->floods = villain == 1;
        stack->page = villain == 1 ? 1U << 30 : villain == 2 ? 1 : stack->page;
        if (villain == 3) { /* resends every 10 ms, for ever */
            stack->floor = stack->initial = 10 * MILLISECOND;
            stack->backoff = 1;
            stack->retries = stack->synack_retries = UINT32_MAX;
        }
        scenario.path.loss = villain == 4 ? 0.4 : 0;
        scenario.plan.max_time = 5 * MINUTE;
        scenario.plan.repeat = 1;
        const struct budget budget = plan_budget(&scenario.plan);
        struct tally tally;
        result_free(simulate(&scenario, &tally));
        assert_in_range(tally.packets, 1, villain ? budget.packets : budget.packets / 2);
        assert_in_range(tally.bytes, 1, budget.bytes);
        assert_in_range(tally.connections, 1, budget.connections);
        const duration closing_check = scenario.path.loss > 0 ? 5 * SECOND : 3 * scenario.path.rtt;
        assert_in_range(tally.elapsed, 0, scenario.plan.max_time + closing_check);
    }
}

TEST(a_run_ends_soon_after_its_slowest_ladder)
{
    struct scenario scenario = {.stack = stack_linux(), .path.rtt = MILLISECOND};
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    const double slowest = result->measures[MEASURE_GIVE_UP].value;
    assert_between(slowest, 924.6, 1050);
    assert_between(duration_seconds(tally.elapsed), slowest, 1.1 * slowest + 10);
    result_free(result);
}

TEST(repeating_adds_samples_even_past_the_number_of_ports)
{
    struct scenario scenario = short_lived();
    struct result *once = simulate(&scenario, NULL);
    scenario.plan.repeat = 4;
    struct result *often = simulate(&scenario, NULL);
    assert_int_equal(often->measures[MEASURE_RETRIES].samples,
                     4 * once->measures[MEASURE_RETRIES].samples);
    assert_measure(often, MEASURE_RTO_MIN, 1, 0.01);
    result_free(once);
    result_free(often);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_outage_is_survived_up_to_the_last_resend_and_no_further),
        cmocka_unit_test(the_wait_for_proof_of_survival_is_no_part_of_the_stall),
        cmocka_unit_test(an_outage_that_the_time_limit_cuts_short_is_unknown),
        cmocka_unit_test(a_target_that_cannot_be_measured_is_named_soon_and_sent_little),
        cmocka_unit_test(a_service_that_never_speaks_still_shows_its_handshake),
        cmocka_unit_test(the_target_holds_no_connection_however_the_run_ends),
        cmocka_unit_test(no_sender_draws_more_than_the_budget),
        cmocka_unit_test(a_run_ends_soon_after_its_slowest_ladder),
        cmocka_unit_test(repeating_adds_samples_even_past_the_number_of_ports),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
