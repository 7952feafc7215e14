/* The prober on hosts with little room, and on services with a login. */
#include "expect.h"
#include "probe/protocols.h"
#include "sim/sim.h"

#include <stdio.h>

/* Linux with tcp_retries2=6 under a 4 s cap. */
static struct scenario small_linux(unsigned places, enum overflow overflow)
{
    struct scenario scenario = {
        .stack = stack_linux(),
        .room = {.places = places, .overflow = overflow},
        .path.rtt = MILLISECOND,
    };
    scenario.stack.cap = 4 * SECOND;
    scenario.stack.deadline = 14200 * MILLISECOND;
    return scenario;
}

static bool has_note(const struct result *result, const char *words)
{
    ARRAY_EACH(note, result->notes)
        if (strstr(*note, words))
            return true;
    return false;
}

static unsigned settled_rules(const struct result *result)
{
    unsigned count = 0;
    ARRAY_EACH(check, result->checks)
        count += check->verdict != VERDICT_UNKNOWN;
    return count;
}

static void assert_timers_are_found(const struct result *result)
{
    assert_measure(result, MEASURE_RTO_INITIAL, 1, 0.05);
    assert_measure(result, MEASURE_RTO_MIN, 0.2, 0.06);
    assert_measure(result, MEASURE_RTO_MAX, 4, 0.05);
    assert_measure(result, MEASURE_RETRIES, 6, 0);
    assert_string_equal(rules_with(result, VERDICT_FAIL).text, "2.4 2.5 r2");
}

TEST(five_places_settle_eleven_rules_in_three_minutes_however_the_sixth_is_turned_away)
{
    for (enum overflow overflow = 0; overflow < OVERFLOW_COUNT; overflow++) {
        for (uint64_t seed = 0; seed < 10; seed++) {
            struct scenario scenario = small_linux(5, overflow);
            scenario.plan.max_time = 3 * MINUTE;
            scenario.seed = seed;
            struct tally tally;
            struct result *result = simulate(&scenario, &tally);
            assert_timers_are_found(result);
            assert_in_range(settled_rules(result), 11, 13);
            assert_true(has_note(result, "room for 5 connections"));
            assert_int_equal(tally.left_open, 0);
            result_free(result);
        }
    }
}

TEST(any_limit_on_syns_is_found_and_leaves_a_place_to_other_clients)
{
    for (unsigned places = 1; places <= 20; places++) {
        struct scenario scenario =
            small_linux(places, places % 2 ? OVERFLOW_IGNORE : OVERFLOW_REFUSE);
        scenario.seed = places;
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        char words[40];
        snprintf(words, sizeof words, "room for %u connection", places);
        assert_true(has_note(result, words));
        assert_timers_are_found(result);
        assert_in_range(tally.room.turned_away, 3, 12 + 3); /* two witnesses and a canary */
        if (places >= 3)
            assert_in_range(tally.room.full, 0, tally.elapsed / 10);
        result_free(result);
    }
}

TEST(a_limit_set_by_hand_is_never_exceeded_and_turns_nobody_away)
{
    for (unsigned limit = 1; limit <= 8; limit++) {
        struct scenario scenario = small_linux(limit, OVERFLOW_REFUSE);
        scenario.plan.connections = limit;
        struct tally tally;
        struct result *result = simulate(&scenario, &tally);
        assert_int_equal(tally.room.peak, limit);
        assert_int_equal(tally.room.turned_away, 0);
        assert_timers_are_found(result);
        result_free(result);
    }
}

TEST(loss_is_not_taken_for_a_limit)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        struct scenario scenario = small_linux(0, OVERFLOW_IGNORE);
        scenario.path = (struct path_settings){.rtt = 40 * MILLISECOND, .loss = 0.05};
        scenario.seed = seed;
        struct result *result = simulate(&scenario, NULL);
        assert_false(has_note(result, "room for") || has_note(result, "short of memory") ||
                     has_note(result, "drew nothing") || has_note(result, "backlog") ||
                     has_note(result, "handshakes last"));
        result_free(result);
    }
}

TEST(a_ban_costs_none_of_the_connections_that_were_let_in)
{
    struct scenario scenario = small_linux(0, OVERFLOW_IGNORE);
    scenario.room.ban_after = 10;
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_true(has_note(result, "banned"));
    assert_measure(result, MEASURE_RETRIES, 6, 0);
    assert_in_range(tally.room.turned_away, 3, 30);
    assert_in_range(tally.elapsed, MINUTE, 2 * MINUTE);
    result_free(result);
}

TEST(a_ban_that_refuses_is_no_death_while_the_service_reads_our_requests)
{
    struct scenario scenario = small_linux(0, OVERFLOW_REFUSE);
    scenario.room.ban_after = 30;
    struct result *result = simulate(&scenario, NULL);
    assert_true(result_is_ok(result));
    assert_measure(result, MEASURE_RETRIES, 6, 0);
    result_free(result);
}

TEST(a_host_that_accepts_in_order_has_its_handshakes_held_last)
{
    struct scenario scenario = small_linux(0, OVERFLOW_IGNORE);
    struct tally roomy;
    result_free(simulate(&scenario, &roomy));
    scenario.room.in_order = true;
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_true(has_note(result, "held handshakes last"));
    assert_false(has_note(result, "room for") || has_note(result, "short of memory"));
    assert_timers_are_found(result);
    assert_in_range(settled_rules(result), 11, 13);
    assert_in_range(tally.connections, 1, 3 * roomy.connections / 2);
    result_free(result);
}

TEST(a_filter_on_small_segments_is_learnt_once)
{
    struct scenario scenario = small_linux(0, OVERFLOW_IGNORE);
    struct tally unfiltered;
    result_free(simulate(&scenario, &unfiltered));
    scenario.room.least_mss = 536;
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_true(has_note(result, "536 bytes") && !has_note(result, "room for"));
    assert_timers_are_found(result);
    assert_in_range(tally.connections, 1, unfiltered.connections + 8);
    result_free(result);
}

TEST(a_service_with_a_login_gets_twelve_connections_three_at_a_time_and_a_warning)
{
    struct scenario scenario = small_linux(0, OVERFLOW_IGNORE);
    scenario.stack.banner = true;
    scenario.stack.page = 80;
    service_use_port(&scenario.plan.service, 3306);
    struct tally tally;
    struct result *result = simulate(&scenario, &tally);
    assert_in_range(tally.connections, 1, 12 + 1); /* the last knock never reaches the service */
    assert_int_equal(tally.room.peak, 3);
    assert_true(has_note(result, "max_connect_errors"));
    assert_measure(result, MEASURE_RTO_INITIAL, 1, 0.05);
    assert_measure(result, MEASURE_RETRIES, 6, 0);
    result_free(result);
}

TEST(no_http_goes_to_the_port_of_another_protocol)
{
    static const uint16_t others[] = {21,   22,   25,   53,   110,  143,  389,  445,   502,  993,
                                      1433, 1883, 3306, 3389, 5432, 5672, 6379, 11211, 27017};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        struct service service = {0};
        service_use_port(&service, others[i]);
        assert_int_not_equal(service.dialect, DIALECT_HTTP);
    }
    static const uint16_t web[] = {80, 443, 3000, 8000, 8080};
    for (size_t i = 0; i < COUNT_OF(web); i++) {
        struct service service = {0};
        service_use_port(&service, web[i]);
        assert_true(service.dialect == DIALECT_HTTP && !service.login);
    }
}

TEST(a_request_of_the_users_own_replaces_the_ports)
{
    static const uint8_t ping[] = "PING\r\n";
    struct service service = {.dialect = DIALECT_CUSTOM, .request = ping, .request_size = 6};
    service_use_port(&service, 6379);
    assert_ptr_equal(service.request, ping);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            five_places_settle_eleven_rules_in_three_minutes_however_the_sixth_is_turned_away),
        cmocka_unit_test(any_limit_on_syns_is_found_and_leaves_a_place_to_other_clients),
        cmocka_unit_test(a_limit_set_by_hand_is_never_exceeded_and_turns_nobody_away),
        cmocka_unit_test(loss_is_not_taken_for_a_limit),
        cmocka_unit_test(a_ban_costs_none_of_the_connections_that_were_let_in),
        cmocka_unit_test(a_ban_that_refuses_is_no_death_while_the_service_reads_our_requests),
        cmocka_unit_test(a_host_that_accepts_in_order_has_its_handshakes_held_last),
        cmocka_unit_test(a_filter_on_small_segments_is_learnt_once),
        cmocka_unit_test(
            a_service_with_a_login_gets_twelve_connections_three_at_a_time_and_a_warning),
        cmocka_unit_test(no_http_goes_to_the_port_of_another_protocol),
        cmocka_unit_test(a_request_of_the_users_own_replaces_the_ports),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
