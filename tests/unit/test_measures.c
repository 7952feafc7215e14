/* The real experiments and analyser against simulated senders with known settings. */
#include "expect.h"
#include "sim/sim.h"
#include "tracking/tracker.h"

#define MS MILLISECOND

static struct scenario linux_at(duration rtt)
{
    struct scenario scenario = {.stack = stack_linux(), .path.rtt = rtt, .seed = 1};
    scenario.stack.cap = 8 * SECOND;
    scenario.stack.deadline = 12 * SECOND;
    return scenario;
}

TEST(the_four_systems_of_table_8_1_give_back_their_settings)
{
    static const struct {
        double initial, floor, cap, retries, rtt, stamp, sft_min;
        bool overshoots;
    } systems[] = {
        {3, 0.070, 120, 5, 0.00039, 0.1, 2.1, false},   /* Windows XP */
        {3, 0.150, 120, 7, 0.00043, 0.01, 18.9, false}, /* Linux 2.4 */
        {3, 0.150, 64, 12, 0.0009, 0.01, 614.1, false}, /* FreeBSD 4.7 */
        {4, 0.286, 60, 8, 0.028, 0, 72.64, true},       /* SunOS 5.8 */
    };
    for (size_t i = 0; i < COUNT_OF(systems); i++) {
        struct scenario scenario = {.stack = stack_conforming(), .seed = i};
        struct stack_settings *stack = &scenario.stack;
        stack->heartbeat = stack->resets = true;
        stack->initial = duration_scale(SECOND, systems[i].initial);
        stack->floor = duration_scale(SECOND, systems[i].floor + 1e-10);
        stack->cap = duration_scale(SECOND, systems[i].cap);
        stack->retries = stack->synack_retries = (unsigned)systems[i].retries;
        stack->stamp_tick = duration_scale(SECOND, systems[i].stamp + 1e-10);
        stack->overshoots = systems[i].overshoots;
        scenario.path.rtt = duration_scale(SECOND, systems[i].rtt + 1e-10);

        struct result *result = simulate(&scenario, NULL);
        assert_measure(result, MEASURE_RTO_INITIAL, systems[i].initial, 0.01);
        assert_measure(result, MEASURE_RTO_MIN, systems[i].floor, 0.02);
        assert_measure(result, MEASURE_RTO_MAX, systems[i].cap, 0.01);
        assert_measure(result, MEASURE_RETRIES, systems[i].retries, 0);
        assert_measure(result, MEASURE_RTT_MIN, systems[i].rtt, 0.001);
        assert_measure(result, MEASURE_GRANULARITY, 0.01, 0.001);
        assert_int_equal(result->measures[MEASURE_RETRIES].limit, LIMIT_BY_COUNT);
        assert_near(result->measures[MEASURE_SFT_MIN].uncapped, systems[i].sft_min,
                    0.02 * systems[i].sft_min);
        result_free(result);
    }
}

TEST(table_6_1_gives_a_timestamp_tick_of_10_ms)
{
    static const double times[] = {76909.923453, 76912.923029, 76918.921847, 76930.953179,
                                   76955.197212, 77004.779371, 77102.275823};
    static const uint32_t stamps[] = {2817842, 2818142, 2818742, 2819942,
                                      2822342, 2827142, 2836742};
    struct tracker *tracker = tracker_new();
    struct segment segment = {
        .src.port = 80, .dst.port = 40000, .length = 536, .flags = TCP_ACK, .window = 5792};
    address_parse("192.0.2.2", &segment.src.address);
    address_parse("192.0.2.1", &segment.dst.address);
    segment.options = OPTION_TIMESTAMPS;
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        segment.frame = i + 1;
        segment.time = duration_scale(SECOND, times[i]);
        segment.tsval = stamps[i];
        tracker_add(tracker, &segment);
    }
    assert_int_equal(tracker_finish(tracker), 1);
    struct result *result = findings_release(findings_new(tracker_take_sender(tracker, 0)));
    assert_measure(result, MEASURE_TIMESTAMP_TICK, 0.01, 0);
    result_free(result);
    tracker_free(tracker);
}

TEST(a_timer_wheel_gives_its_tick_and_not_its_coarser_levels)
{
    for (duration floor = 60 * MS; floor <= 400 * MS; floor += 68 * MS) {
        struct scenario scenario = linux_at(floor < 300 * MS ? 80 * MS : MS);
        scenario.stack.floor = floor;
        struct result *result = simulate(&scenario, NULL);
        assert_measure(result, MEASURE_GRANULARITY, 0.004, 0);
        assert_measure(result, MEASURE_TIMESTAMP_TICK, 0.001, 0);
        assert_measure(result, MEASURE_RTO_MIN, duration_seconds(floor),
                       0.05 + 12e6 / (double)floor);
        assert_measure(result, MEASURE_RTO_MAX, 8, 0.05);
        result_free(result);
    }
}

TEST(a_wheel_whose_short_timers_are_out_of_reach_gives_a_bound)
{
    struct scenario scenario = linux_at(200 * MS);
    scenario.stack.floor = 400 * MS;
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_GRANULARITY, KIND_AT_MOST);
    assert_between(result->measures[MEASURE_GRANULARITY].value, 0.004, 0.04);
    result_free(result);
}

TEST(high_resolution_timers_get_a_bound_and_no_invented_tick)
{
    for (uint64_t seed = 0; seed < 30; seed++) {
        struct scenario scenario = {.stack = stack_conforming(), .path.rtt = 20 * MS, .seed = seed};
        scenario.stack.tick = 0;
        scenario.stack.stamp_tick = seed % 2 ? MS : 10 * MS;
        scenario.plan.max_time = 30 * SECOND;
        struct result *result = simulate(&scenario, NULL);
        assert_kind(result, MEASURE_GRANULARITY, KIND_AT_MOST);
        assert_between(result->measures[MEASURE_GRANULARITY].value, 0, 0.002);
        result_free(result);
    }
}

TEST(pre_acks_take_the_path_out_of_the_minimum)
{
    const struct scenario scenario = linux_at(80 * MS);
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RTO_MIN, 0.2, 0.05);
    assert_string_equal(result->measures[MEASURE_RTO_MIN].method, "pre-ack");
    assert_measure(result, MEASURE_RTO_NORM, 0.28, 0.05);
    result_free(result);
}

TEST(an_advanced_echo_counts_only_where_the_sender_believes_it)
{
    struct scenario scenario = linux_at(80 * MS);
    scenario.plan.only = only("advanced-echo") | only("normal") | only("tick");
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_RTO_MIN, KIND_AT_MOST);
    result_free(result);

    scenario.stack.times_by_echo = true;
    result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RTO_MIN, 0.2, 0.05);
    assert_string_equal(result->measures[MEASURE_RTO_MIN].method, "advanced-echo");
    result_free(result);
}

TEST(delayed_acks_alone_find_the_cap)
{
    for (int drops = 0; drops < 2; drops++) {
        struct scenario scenario = {.stack = stack_conforming(), .path.rtt = 10 * MS};
        scenario.stack.cap = 30 * SECOND;
        scenario.stack.drops_backoff = drops;
        scenario.plan.only = only("stretch") | only("first-data");
        struct result *result = simulate(&scenario, NULL);
        assert_measure(result, MEASURE_RTO_MAX, 30, 0.01);
        result_free(result);
    }
}

TEST(younger_echoes_find_the_cap_of_a_sender_that_discards_old_ones)
{
    for (duration cap = 2 * SECOND; cap <= 64 * SECOND; cap *= 2) {
        struct scenario scenario = {.stack = stack_linux(), .path.rtt = 40 * MILLISECOND};
        scenario.stack.oldest_echo = 2 * MINUTE;
        scenario.stack.cap = cap;
        scenario.plan.only = only("aged-echo");
        struct result *result = simulate(&scenario, NULL);
        assert_measure(result, MEASURE_RTO_MAX, duration_seconds(cap), 0.05);
        result_free(result);
    }
}

TEST(a_cap_that_each_ladder_reaches_only_once_is_found)
{
    struct scenario scenario = {.stack = stack_conforming(), .path.rtt = MS};
    scenario.stack.floor = 125 * MS;
    scenario.stack.tick = MS;
    scenario.stack.cap = 3 * SECOND;
    scenario.stack.deadline = 9 * SECOND;
    scenario.plan.only = only("ladder") | only("tick");
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RTO_MAX, 3, 0.01);
    result_free(result);
}

TEST(the_end_of_a_backoff_table_is_not_the_cap)
{
    struct scenario scenario = {.stack = stack_conforming(), .path.rtt = MS};
    struct stack_settings *stack = &scenario.stack;
    stack->tick = MS;
    stack->floor = 30 * MS;
    stack->slop = 200 * MS;
    stack->most_backoffs = 6;
    stack->retries = 12;
    stack->cap = 64 * SECOND;
    stack->resets = stack->times_by_echo = true;
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RTO_MAX, 64, 0.01);
    assert_measure(result, MEASURE_RETRIES, 12, 0);
    assert_measure(result, MEASURE_BACKOFF, 2, 0.03);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "2.4 r2");
    result_free(result);

    scenario.plan.only = only("ladder");
    result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_RTO_MAX, KIND_AT_LEAST);
    result_free(result);
}

TEST(a_constant_added_after_doubling_is_not_doubled)
{
    for (duration jitter = 0; jitter <= 20 * MS; jitter += 5 * MS) {
        struct scenario scenario = {.stack = stack_conforming(),
                                    .path = {.rtt = MS, .jitter = jitter}};
        scenario.stack.tick = MS;
        scenario.stack.floor = 30 * MS;
        scenario.stack.slop = 200 * MS;
        scenario.stack.retries = 5;
        struct result *result = simulate(&scenario, NULL);
        assert_int_not_equal(check_of(result, "5.5")->verdict, VERDICT_FAIL);
        assert_false(result->measures[MEASURE_SFT_NORM].value >
                     result->measures[MEASURE_SFT_OBSERVED].high);
        assert_kind(result, MEASURE_K, KIND_UNKNOWN);
        result_free(result);
    }
}

TEST(a_deadline_is_told_from_a_count)
{
    struct scenario scenario = linux_at(MS);
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RETRIES, 5, 0);
    assert_measure(result, MEASURE_SFT_OBSERVED, 30 * 0.204, 0.08);
    assert_measure(result, MEASURE_GIVE_UP, 63 * 0.204, 0.08);
    assert_measure(result, MEASURE_SYNACK_RETRIES, 5, 0);
    assert_int_equal(result->measures[MEASURE_RETRIES].limit, LIMIT_BY_DEADLINE);
    result_free(result);

    scenario.stack.deadline = 0;
    scenario.stack.retries = 5;
    result = simulate(&scenario, NULL);
    assert_int_equal(result->measures[MEASURE_RETRIES].limit, LIMIT_BY_COUNT);
    result_free(result);
}

TEST(a_low_cap_does_not_make_a_deadline_look_like_a_count)
{
    struct scenario scenario = linux_at(MS);
    scenario.stack.cap = SECOND;
    scenario.stack.deadline = 14400 * MS;
    struct result *result = simulate(&scenario, NULL);
    assert_int_not_equal(result->measures[MEASURE_RETRIES].limit, LIMIT_BY_COUNT);
    result_free(result);
}

TEST(a_derived_sft_counts_no_resend_that_timer_slack_puts_past_the_deadline)
{
    struct scenario scenario = linux_at(MS / 10);
    scenario.stack.cap = 4 * SECOND;
    scenario.stack.deadline = 10200 * MS; /* exact timers would resend at 10.12 s */
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RETRIES, 5, 0);
    assert_measure(result, MEASURE_SFT_NORM, 30 * 0.204, 0.05);
    result_free(result);
}

TEST(an_application_that_closes_idle_sockets_has_two_limits)
{
    struct scenario scenario = linux_at(MS);
    scenario.stack.deadline = 0;
    scenario.stack.retries = 14;
    scenario.stack.idle_close = 5 * SECOND;
    scenario.stack.orphan_retries = 6;
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RETRIES, 14, 0);
    assert_measure(result, MEASURE_RETRIES_IDLE, 6, 0);
    assert_measure(result, MEASURE_SFT_IDLE, 62 * 0.204, 0.08);
    const struct state_limit *reply = &result->survival.states[STATE_REPLY];
    assert_between(63 * 0.204 + 8, reply->lets_go.low, reply->lets_go.high);
    assert_between(reply->lets_go.high, 0, result->measures[MEASURE_GIVE_UP].low / 2);
    assert_mentions(reply->cause, "closed socket");
    result_free(result);
}

TEST(a_reset_that_our_own_request_drew_is_not_the_limit)
{
    struct scenario scenario = linux_at(MS);
    scenario.stack.idle_close = SECOND;
    scenario.stack.orphan_retries = 4;
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_RETRIES, KIND_AT_LEAST);
    assert_measure(result, MEASURE_RETRIES_IDLE, 4, 0);
    result_free(result);
}

TEST(a_reset_that_answers_a_keep_alive_quickly_is_not_the_moment_of_death)
{
    struct scenario scenario = linux_at(MS / 100);
    scenario.path.jitter = MS / 10;
    scenario.path.reorders = true;
    scenario.plan.only = only("ladder");
    for (scenario.seed = 0; scenario.seed < 20; scenario.seed++) {
        struct result *result = simulate(&scenario, NULL);
        ARRAY_EACH(ladder, result->ladders)
            assert_int_not_equal(ladder->end, END_RESET);
        result_free(result);
    }
}

TEST(a_path_that_goes_dark_is_not_a_sender_giving_up)
{
    struct scenario scenario = linux_at(MS);
    scenario.path.dark_from = 5 * SECOND;
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_RETRIES, KIND_AT_LEAST);
    assert_kind(result, MEASURE_SYNACK_RETRIES, KIND_AT_LEAST);
    assert_int_equal(check_of(result, "r2")->verdict, VERDICT_UNKNOWN);
    result_free(result);
}

TEST(what_the_time_limit_cuts_short_is_a_bound)
{
    struct scenario scenario = {.stack = stack_linux(), .path.rtt = MS};
    scenario.stack.stamp_tick = 0;
    scenario.plan.max_time = 20 * SECOND;
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_in_range(tally.elapsed, 20 * SECOND,
                    20 * SECOND + 3 * scenario.path.rtt); /* the check */
    static const enum measure_id cut[] = {MEASURE_RTO_MAX, MEASURE_RETRIES, MEASURE_SFT_OBSERVED,
                                          MEASURE_GIVE_UP, MEASURE_SFT_MIN};
    for (size_t i = 0; i < COUNT_OF(cut); i++)
        assert_kind(result, cut[i], KIND_AT_LEAST);
    assert_string_equal(result->measures[MEASURE_TIMESTAMP_TICK].reason,
                        "the host sends no TCP timestamps");
    result_free(result);
}

TEST(syn_cookies_are_not_a_limit_of_zero)
{
    struct scenario scenario = linux_at(MS);
    scenario.stack.cookies = true;
    struct result *result = simulate(&scenario, NULL);
    assert_kind(result, MEASURE_SYNACK_RETRIES, KIND_UNKNOWN);
    assert_mentions(result->measures[MEASURE_RTO_INITIAL].reason, "SYN cookies");
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "2.4 2.5 r2");
    result_free(result);

    scenario.stack.cookies = false;
    scenario.stack.synack_retries = 0;
    result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_SYNACK_RETRIES, 0, 0);
    result_free(result);
}

TEST(a_small_page_is_enough_and_a_banner_gives_what_it_can)
{
    struct scenario scenario = linux_at(80 * MS);
    scenario.stack.page = 600;
    struct result *result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RTO_MIN, 0.2, 0.05);
    result_free(result);

    scenario.stack.page = 41;
    scenario.stack.banner = true;
    scenario.plan.service.dialect = DIALECT_BANNER;
    result = simulate(&scenario, NULL);
    assert_measure(result, MEASURE_RETRIES, 5, 0);
    assert_kind(result, MEASURE_RTO_MIN, KIND_AT_MOST);
    assert_mentions(result->measures[MEASURE_RTO_NORM].reason, "too short");
    assert_mentions(result->notes.items[0], "--send");
    result_free(result);
}

TEST(the_gains_of_an_exact_timer_are_fitted)
{
    static const double gains[][3] = {{4, 0.125, 0.25}, {4, 0.25, 0.125}, {6, 0.0625, 0.5}};
    for (size_t i = 0; i < COUNT_OF(gains); i++) {
        struct scenario scenario = {.stack = stack_conforming(), .path.rtt = 30 * MS};
        scenario.stack.tick = MS;
        scenario.stack.k = gains[i][0];
        scenario.stack.alpha = gains[i][1];
        scenario.stack.beta = gains[i][2];
        struct result *result = simulate(&scenario, NULL);
        assert_measure(result, MEASURE_K, gains[i][0], 0.01);
        assert_measure(result, MEASURE_ALPHA, gains[i][1], 0.13);
        assert_measure(result, MEASURE_BETA, gains[i][2], 0.07);
        result_free(result);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_four_systems_of_table_8_1_give_back_their_settings),
        cmocka_unit_test(table_6_1_gives_a_timestamp_tick_of_10_ms),
        cmocka_unit_test(a_timer_wheel_gives_its_tick_and_not_its_coarser_levels),
        cmocka_unit_test(a_wheel_whose_short_timers_are_out_of_reach_gives_a_bound),
        cmocka_unit_test(high_resolution_timers_get_a_bound_and_no_invented_tick),
        cmocka_unit_test(pre_acks_take_the_path_out_of_the_minimum),
        cmocka_unit_test(an_advanced_echo_counts_only_where_the_sender_believes_it),
        cmocka_unit_test(delayed_acks_alone_find_the_cap),
        cmocka_unit_test(younger_echoes_find_the_cap_of_a_sender_that_discards_old_ones),
        cmocka_unit_test(a_cap_that_each_ladder_reaches_only_once_is_found),
        cmocka_unit_test(the_end_of_a_backoff_table_is_not_the_cap),
        cmocka_unit_test(a_constant_added_after_doubling_is_not_doubled),
        cmocka_unit_test(a_deadline_is_told_from_a_count),
        cmocka_unit_test(a_low_cap_does_not_make_a_deadline_look_like_a_count),
        cmocka_unit_test(a_derived_sft_counts_no_resend_that_timer_slack_puts_past_the_deadline),
        cmocka_unit_test(an_application_that_closes_idle_sockets_has_two_limits),
        cmocka_unit_test(a_reset_that_our_own_request_drew_is_not_the_limit),
        cmocka_unit_test(a_reset_that_answers_a_keep_alive_quickly_is_not_the_moment_of_death),
        cmocka_unit_test(a_path_that_goes_dark_is_not_a_sender_giving_up),
        cmocka_unit_test(what_the_time_limit_cuts_short_is_a_bound),
        cmocka_unit_test(syn_cookies_are_not_a_limit_of_zero),
        cmocka_unit_test(a_small_page_is_enough_and_a_banner_gives_what_it_can),
        cmocka_unit_test(the_gains_of_an_exact_timer_are_fitted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
