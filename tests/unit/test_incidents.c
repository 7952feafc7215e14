/* Which stalls belong together. The truth is the outage that each test plants. */
#include "unit.h"

#include "base/random.h"
#include "result/incident_search.h"

static const double epoch = 1700000000;

static struct address address_of(uint32_t number)
{
    const uint8_t bytes[] = {198, (uint8_t)(18 + (number >> 16)), (uint8_t)(number >> 8),
                             (uint8_t)number};
    return address_from_v4(bytes);
}

/* On a connection of its own, from a client of its own. */
static struct stall *add(stall_list *stalls, uint32_t server, double start, double length,
                         enum ladder_end end)
{
    const struct stall stall = {
        .src = {address_of(server), 443},
        .dst = {address_of(0x10000 + (uint32_t)stalls->count), 50000},
        .by_server = true,
        .end = end,
        .ended_by = end == END_RESET ? ENDER_SENDER : ENDER_NOBODY,
        .start = epoch + start,
        .duration = length,
        .last_through = epoch + start - 0.01,
        .last_lost = epoch + start + length / 2,
    };
    ARRAY_PUSH(*stalls, stall);
    return &ARRAY_LAST(*stalls);
}

static double between(struct random *random, double low, double high)
{
    return low + (high - low) * (double)random_between(random, 0, 1000000) / 1e6;
}

/* Ordinary loss: each further timeout is a quarter as likely, and doubles the stall. */
static void add_noise(stall_list *stalls, struct random *random, size_t count, double span)
{
    for (size_t i = 0; i < count; i++) {
        double length = 0.25;
        while (length < 4 && random_between(random, 0, 3) == 0)
            length *= 2;
        add(stalls, (uint32_t)random_between(random, 1, 20), between(random, 0, span), length,
            END_ACKED);
    }
}

static incident_list find(stall_list *stalls, size_t expected)
{
    ARRAY_SORT(*stalls, stall_compare);
    const incident_list incidents = incidents_find(stalls);
    for (size_t i = 0; incidents.count != expected && i < incidents.count; i++)
        print_error("%zu of %zu stalls, from %.2f s to %.2f s\n", incidents.items[i].stalls.count,
                    stalls->count, incidents.items[i].start - epoch,
                    incidents.items[i].end - epoch);
    assert_int_equal(incidents.count, expected);
    if (incidents.count != expected)
        abort(); /* cmocka's failures are not known never to return */
    return incidents;
}

static void release(stall_list *stalls, incident_list *incidents)
{
    ARRAY_EACH(incident, *incidents)
        incident_free(incident);
    ARRAY_FREE(*incidents);
    stalls_free(stalls);
}

static void assert_common(const struct incident *incident, uint32_t number)
{
    assert_string_equal(address_text(&incident->common).text,
                        address_text((struct address[]){address_of(number)}).text);
}

TEST(an_outage_stands_out_of_any_ordinary_loss)
{
    for (uint64_t seed = 1; seed <= 40; seed++) {
        struct random random = {seed};
        stall_list stalls = {0};
        const size_t resumed = seed % 2 ? 380 : 10;
        const size_t died = seed % 2 ? 32 : 2;
        for (size_t i = 0; i < resumed + died; i++)
            add(&stalls, 1, 100 + (i ? between(&random, 0, 0.5) : 0),
                i < resumed ? between(&random, 41, 52) : 13, i < resumed ? END_ACKED : END_RESET);
        add_noise(&stalls, &random, 50 * (seed - 1), 200);
        incident_list incidents = find(&stalls, 1);
        assert_near(incidents.items->start, epoch + 100, 1e-6);
        assert_int_equal(incidents.items->connections, resumed + died);
        assert_int_equal(incidents.items->resumed, resumed);
        assert_int_equal(incidents.items->died, died);
        assert_common(incidents.items, 1);
        release(&stalls, &incidents);
    }
}

TEST(ordinary_loss_is_hardly_ever_an_incident)
{
    size_t found = 0;
    for (uint64_t seed = 1; seed <= 200; seed++) {
        struct random random = {seed};
        stall_list stalls = {0};
        add_noise(&stalls, &random, 2 * seed, 60);
        ARRAY_SORT(stalls, stall_compare);
        incident_list incidents = incidents_find(&stalls);
        found += incidents.count;
        release(&stalls, &incidents);
    }
    assert_in_range(found, 0, 2);
}

TEST(outages_at_two_times_or_on_two_hosts_are_two_incidents)
{
    for (uint32_t second_host = 1; second_host <= 2; second_host++) {
        stall_list stalls = {0};
        const double later = second_host == 1 ? 30 : 8;
        for (int i = 0; i < 12; i++) {
            add(&stalls, 1, 0.01 * i, 13, END_ACKED);
            add(&stalls, second_host, later + 0.01 * i, 13, END_ACKED);
        }
        incident_list incidents = find(&stalls, 2);
        assert_near(incidents.items[1].start, epoch + later, 1e-6);
        assert_int_equal(incidents.items[0].connections, 12);
        assert_int_equal(incidents.items[1].connections, 12);
        assert_common(&incidents.items[1], second_host);
        release(&stalls, &incidents);
    }
}

TEST(connections_that_send_later_meet_the_same_outage)
{
    stall_list stalls = {0};
    for (int i = 0; i < 20; i++) {
        const double start = i < 10 ? 0.01 * i : 4 * (i - 9);
        add(&stalls, 1, start, 50 + i - start, END_ACKED)->last_through = epoch - 0.01 * i;
    }
    incident_list incidents = find(&stalls, 1);
    assert_int_equal(incidents.items->connections, 20);
    assert_near(incidents.items->last_through, epoch, 1e-6);
    assert_near(incidents.items->first_through, epoch + 50, 1e-6);
    assert_near(incidents.items->end, epoch + 69, 1e-6);
    release(&stalls, &incidents);
}

TEST(a_peer_that_was_dead_before_does_not_move_the_start)
{
    stall_list stalls = {0};
    add(&stalls, 1, 90, 900, END_GAVE_UP);
    add(&stalls, 2, 99.9, 900, END_GAVE_UP);
    for (int i = 0; i < 12; i++)
        add(&stalls, 1, 100 + 0.01 * i, 6.5, END_ACKED);
    incident_list incidents = find(&stalls, 1);
    assert_near(incidents.items->start, epoch + 100, 1e-6);
    assert_int_equal(incidents.items->connections, 12);
    release(&stalls, &incidents);
}

TEST(a_connection_counts_once_though_both_sides_stall)
{
    stall_list stalls = {0};
    for (uint32_t i = 0; i < 4; i++) {
        struct stall back = *add(&stalls, i, 0, 10, i == 0 ? END_RESET : END_ACKED);
        back = (struct stall){.src = back.dst, .dst = back.src, .start = epoch, .duration = 11};
        ARRAY_PUSH(stalls, back);
    }
    incident_list incidents = find(&stalls, 1);
    assert_int_equal(incidents.items->connections, 4);
    assert_int_equal(incidents.items->resumed, 3);
    assert_int_equal(incidents.items->died, 1);
    assert_false(address_is_set(&incidents.items->common));
    release(&stalls, &incidents);
}

TEST(one_early_reset_does_not_shorten_the_outage)
{
    stall_list stalls = {0};
    for (int i = 0; i < 12; i++)
        add(&stalls, 1, 0, 50, END_ACKED);
    add(&stalls, 1, 0, 10, END_RESET)->ended_by = ENDER_PEER;
    incident_list incidents = find(&stalls, 1);
    assert_near(incidents.items->first_through, epoch + 50, 1e-6);
    release(&stalls, &incidents);
}

TEST(hosts_that_never_answered_show_no_outage)
{
    stall_list stalls = {0};
    for (uint32_t i = 0; i < 12; i++)
        add(&stalls, i, 0, 9, i ? END_GAVE_UP : END_ACKED)->last_through = NAN;
    incident_list incidents = find(&stalls, 1);
    assert_true(isnan(incidents.items->first_through) && isnan(incidents.items->last_lost));
    release(&stalls, &incidents);
}

TEST(stalls_in_turn_bracket_no_outage)
{
    stall_list stalls = {0};
    for (uint32_t i = 0; i < 2000; i++)
        add(&stalls, i % 500, 0.01 * i, 3.3, END_ACKED);
    incident_list incidents = find(&stalls, 1);
    assert_int_equal(incidents.items->connections, 2000);
    assert_true(isnan(incidents.items->last_through) && isnan(incidents.items->first_through));
    release(&stalls, &incidents);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_outage_stands_out_of_any_ordinary_loss),
        cmocka_unit_test(ordinary_loss_is_hardly_ever_an_incident),
        cmocka_unit_test(outages_at_two_times_or_on_two_hosts_are_two_incidents),
        cmocka_unit_test(connections_that_send_later_meet_the_same_outage),
        cmocka_unit_test(a_peer_that_was_dead_before_does_not_move_the_start),
        cmocka_unit_test(a_connection_counts_once_though_both_sides_stall),
        cmocka_unit_test(one_early_reset_does_not_shorten_the_outage),
        cmocka_unit_test(hosts_that_never_answered_show_no_outage),
        cmocka_unit_test(stalls_in_turn_bracket_no_outage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
