#include "base/random.h"
#include "net/fleet/deadlines.h"
#include "net/fleet/lateness.h"
#include "net/fleet/order.h"
#include "net/fleet/pace.h"
#include "unit/unit.h"

TEST(the_heap_agrees_with_a_linear_search_through_random_changes)
{
    enum {
        COUNT = 100
    };
    struct deadline records[COUNT] = {0};
    instant truth[COUNT];
    for (size_t i = 0; i < COUNT; i++)
        truth[i] = NEVER;
    struct deadlines heap = {0};
    struct random random = {1};
    for (int step = 0; step < 20000; step++) {
        const struct deadline *first = deadlines_first(&heap).deadline;
        const int64_t i =
            first && step % 3 ? random_between(&random, 0, COUNT) : (first ? first - records : 0);
        truth[i] = random_fraction(&random) < 0.3 ? NEVER : random_between(&random, 0, 500);
        deadlines_set(&heap, &records[i], truth[i]);

        instant soonest = NEVER;
        for (size_t j = 0; j < COUNT; j++)
            soonest = time_min(soonest, truth[j]);
        const struct deadline_entry top = deadlines_first(&heap);
        assert_int_equal(top.when, soonest);
        assert_int_equal(top.deadline ? truth[top.deadline - records] : NEVER, soonest);
    }
    deadlines_free(&heap);
}

TEST(quantiles_of_lateness_are_never_low_and_at_most_seven_percent_high)
{
    struct lateness lateness = {0};
    assert_int_equal(lateness_quantile(&lateness, 0.99), 0);
    for (duration late = 1; late <= 1000; late++)
        lateness_add(&lateness, late * MICROSECOND);
    assert_in_range(lateness_quantile(&lateness, 0.5), 500000, 535000);
    assert_in_range(lateness_quantile(&lateness, 0.9), 900000, 963000);
    assert_int_equal(lateness_quantile(&lateness, 1), MILLISECOND);
}

TEST(lateness_takes_any_span)
{
    struct lateness lateness = {0};
    lateness_add(&lateness, -5);
    lateness_add(&lateness, INT64_MAX);
    assert_int_equal(lateness_quantile(&lateness, 0.5), 0);
    assert_int_equal(lateness_quantile(&lateness, 1), INT64_MAX);
}

TEST(eager_connections_get_the_rate_and_no_more_even_after_a_rest)
{
    struct pace pace = pace_start(1000, 0);
    unsigned packets = 0;
    for (instant now = 100 * SECOND; now < 110 * SECOND;) {
        const instant allowed = pace_admit_connection(&pace, now, 20);
        packets += allowed <= now ? 20 : 0;
        now = time_max(now, allowed);
    }
    assert_in_range(packets, 10000, 10300);
}

/* When the last of them ends, if they start as the loop starts them. */
static double paced_seconds(double rate, struct workload work)
{
    instant ends[200];
    struct pace pace = pace_start(rate, 0);
    for (size_t i = 0; i < work.targets; i++) {
        const instant room = i < work.parallel ? 0 : ends[i - work.parallel];
        const instant start = time_max(pace_next_target(&pace), room);
        pace_charge_target(&pace, start, (uint64_t)work.packets);
        ends[i] = start + duration_scale(SECOND, work.seconds);
    }
    return duration_seconds(ends[work.targets - 1]);
}

TEST(the_forecast_agrees_with_a_paced_run)
{
    struct random random = {1};
    for (int i = 0; i < 1000; i++) {
        const double rate = (double)random_between(&random, 100, 20000);
        const struct workload work = {
            .targets = (uint64_t)random_between(&random, 1, 200),
            .parallel = (uint64_t)random_between(&random, 1, 100),
            .packets = (double)random_between(&random, 10, 3000),
            .seconds = (double)random_between(&random, 1, 60),
        };
        assert_float_equal(pace_forecast(rate, work), paced_seconds(rate, work), 0.01);
    }
}

/* Starts targets of 1,000 packets as fast as allowed. Returns how many. */
static unsigned start_targets(struct pace *pace, instant from, instant until)
{
    unsigned started = 0;
    for (instant now = time_max(from, pace_next_target(pace)); now < until;
         now = pace_next_target(pace)) {
        pace_charge_target(pace, now, 1000);
        started++;
    }
    return started;
}

TEST(targets_are_spaced_by_their_cost)
{
    struct pace pace = pace_start(2000, 0);
    assert_int_equal(pace_next_target(&pace), 0);
    assert_int_equal(start_targets(&pace, 0, 10 * SECOND), 20);
}

TEST(a_dead_host_hands_back_its_share_but_saves_up_none)
{
    struct pace pace = pace_start(100, 0);
    pace_charge_target(&pace, 0, 1000);
    pace_refund_target(&pace, SECOND, 500);
    assert_int_equal(pace_next_target(&pace), 5 * SECOND);
    pace_refund_target(&pace, 2 * SECOND, 100000);
    assert_int_equal(pace_next_target(&pace), 2 * SECOND);
}

TEST(falling_behind_holds_new_work_and_lets_it_back_one_by_one)
{
    struct pace pace = pace_start(100000, 0);
    pace_hold(&pace, SECOND, 10 * MILLISECOND);
    const instant first = pace_admit_connection(&pace, SECOND, 10);
    const instant second = pace_admit_connection(&pace, SECOND, 10);
    assert_true(first > SECOND && second > first && pace_next_target(&pace) > second);
    assert_int_equal(pace_admit_connection(&pace, first, 10), first);

    pace_hold(&pace, 2 * SECOND, 60 * MINUTE);
    assert_int_equal(start_targets(&pace, 4 * SECOND, 5 * SECOND), 100);
}

/* The order in which results come out, with a bar after each arrival. Index 7 has none. */
static void assert_order(size_t most_held, const char *arrivals, const char *expected)
{
    struct result_order order = {.most_held = most_held};
    char seen[32] = "";
    char *end = seen;
    for (const char *arrival = arrivals; arrival <= strchr(arrivals, '\0'); arrival++) {
        struct result *result = *arrival && *arrival != '7' ? result_new() : NULL;
        if (result)
            result->target = arrival;
        if (*arrival)
            result_order_put(&order, (size_t)(*arrival - '0'), result);
        while ((result = result_order_take(&order, !*arrival))) {
            *end++ = *result->target;
            result_free(result);
        }
        *end++ = '|';
    }
    assert_string_equal(seen, expected);
}

TEST(results_wait_for_those_named_earlier_but_only_so_many)
{
    assert_order(9, "2031", "|0||123||");
    assert_order(0, "2031", "2|0|3|1||");
    assert_order(2, "321045", "||123|0|4|5||");
    assert_order(9, "871", "|||18|");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heap_agrees_with_a_linear_search_through_random_changes),
        cmocka_unit_test(quantiles_of_lateness_are_never_low_and_at_most_seven_percent_high),
        cmocka_unit_test(lateness_takes_any_span),
        cmocka_unit_test(the_forecast_agrees_with_a_paced_run),
        cmocka_unit_test(eager_connections_get_the_rate_and_no_more_even_after_a_rest),
        cmocka_unit_test(targets_are_spaced_by_their_cost),
        cmocka_unit_test(a_dead_host_hands_back_its_share_but_saves_up_none),
        cmocka_unit_test(falling_behind_holds_new_work_and_lets_it_back_one_by_one),
        cmocka_unit_test(results_wait_for_those_named_earlier_but_only_so_many),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
