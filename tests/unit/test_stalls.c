/* When a sender stood still, why, and who ended it. */
#include "story_ladders.h"

#include "result/stall.h"

/* Each as "timeout 4-8 0.022+1.560 acked", with its first and last frames, its start in the
 * story and its duration. Who ended it follows, and "?" for a bound. Ends the story. */
static void check_stalls(struct story *story, const char *expected, const char *file, int line)
{
    char found[1024] = "";
    FILE *text = fmemopen(found, sizeof found, "w");
    story_judge(story);
    ARRAY_EACH(result, story->results) {
        ARRAY_EACH(stall, (*result)->stalls) {
            fprintf(text, "%s%s %" PRIu64 "-%" PRIu64 " %.2f+%.2f%s %s", ftell(text) ? "; " : "",
                    stall_cause_names[stall->cause], stall->frames.items[0],
                    ARRAY_LAST(stall->frames), stall->start - 1700000000, stall->duration,
                    stall_may_be_longer(stall) ? "?" : "", ladder_end_names[stall->end]);
            if (stall->ended_by != ENDER_NOBODY)
                fprintf(text, " by %s", stall_ender_names[stall->ended_by]);
        }
    }
    fclose(text);
    story_free(story);
    _assert_string_equal(found, expected, file, line);
}

#define assert_stalls(story, expected) check_stalls(story, expected, __FILE__, __LINE__)

/* Frame 4 is sent at 1 s, and resent until 8 s. */
static struct story stalled(void)
{
    struct story story = established();
    data(&story, 0.9789, 1, 100);
    backoff(&story, 1, 3, 1, 100);
    return story;
}

/* Frame 5 acknowledges everything, at 1 s. */
static struct story idle(uint16_t window)
{
    struct story story = established();
    data(&story, 0.9589, 1, 100);
    story.windows[CLIENT] = window;
    ack(&story, 0.02, 101);
    return story;
}

static void other_traffic(struct story *story, double gap)
{
    story->client_port++;
    data(story, gap, 1, 100);
    story->client_port--;
}

TEST(a_stall_runs_to_the_ack_that_ends_it)
{
    struct story story = stalled();
    ack(&story, 0.02, 101);
    assert_stalls(&story, "timeout 4-8 1.00+7.02 acked");
}

TEST(a_stall_starts_at_the_last_progress)
{
    struct story story = established();
    send_flight(&story, 3);
    ack(&story, 0.5, 1001);
    backoff(&story, 1, 2, 1001, 1000);
    ack(&story, 0.02, 3001);
    assert_stalls(&story, "timeout 5-10 0.52+3.02 acked");
}

TEST(a_senders_own_reset_is_its_giving_up)
{
    struct story story = stalled();
    sends(&story, 8, SERVER, TCP_RST | TCP_ACK, 101, 0);
    assert_stalls(&story, "timeout 4-8 1.00+15.00 reset by sender");
}

TEST(a_peers_reset_ends_a_stall)
{
    struct story story = stalled();
    sends(&story, 0.02, CLIENT, TCP_RST, 1, 0);
    assert_stalls(&story, "timeout 4-8 1.00+7.02 reset by peer");
}

TEST(a_silent_death_is_a_bound_however_late_it_comes_out)
{
    struct story story = stalled();
    other_traffic(&story, 100);
    assert_stalls(&story, "timeout 4-7 1.00+7.00? gave_up by sender");

    for (int late = 12; late < 500; late *= 40) {
        story = stalled();
        ack(&story, late, 1);
        sends(&story, 0.0001, SERVER, TCP_RST, 1, 0);
        assert_stalls(&story, "timeout 4-7 1.00+7.00? gave_up by sender");
    }
}

TEST(a_stall_at_either_end_of_the_file_is_a_bound)
{
    struct story story = stalled();
    assert_stalls(&story, "timeout 4-7 1.00+7.00? open");

    story = story_begin();
    data(&story, 0, 1, 100);
    backoff(&story, 4, 2, 1, 100);
    ack(&story, 0.02, 101);
    assert_stalls(&story, "timeout 1-4 0.00+12.02? acked");
}

TEST(loss_that_no_timer_repairs_is_no_stall)
{
    struct story story = established();
    send_flight(&story, 4);
    for (int i = 0; i < 3; i++)
        ack(&story, i ? 0.0001 : 0.02, 1);
    data(&story, 0.0001, 1, 1000);
    ack(&story, 0.02, 4001);
    assert_stalls(&story, "");
}

TEST(a_hole_that_a_timer_fills_is_a_stall_though_the_capture_lacks_the_original)
{
    for (int by_timer = 0; by_timer < 2; by_timer++) {
        struct story story = idle(8192);
        data(&story, 30, 1101, 1000);
        ack(&story, 0.0001, 101);
        data(&story, by_timer ? 4 : 0.02, 101, 1000);
        ack(&story, 0.0001, 2101);
        assert_stalls(&story, by_timer ? "timeout 6-9 31.00+4.00 acked" : "");
    }
}

TEST(a_proxys_window_that_opens_after_a_round_trip_is_no_stall)
{
    struct story story = story_begin();
    sends(&story, 0, CLIENT, TCP_SYN, 0, 0);
    story.windows[SERVER] = 0;
    sends(&story, 0.3, SERVER, TCP_SYN | TCP_ACK, 0, 0);
    ack(&story, 0.0001, 1);
    story.windows[SERVER] = 8192;
    data(&story, 0.3, 1, 0);
    sends(&story, 0.0001, CLIENT, TCP_PSH | TCP_ACK, 1, 100);
    assert_stalls(&story, "");
}

TEST(a_closed_window_is_a_stall_until_it_opens)
{
    /* Probed with a new byte as by BSD, and with an old number as by Linux. */
    for (uint32_t length = 0; length < 2; length++) {
        struct story story = idle(0);
        for (int i = 0; i < 3; i++) {
            data(&story, (1 << i) - 0.02, 100 + length, length);
            ack(&story, 0.02, 101);
        }
        story.windows[CLIENT] = 8192;
        ack(&story, 2, 101);
        assert_stalls(&story, "closed_window 5-12 1.00+9.00 acked");
    }
}

TEST(a_window_that_opens_before_any_probe_is_a_stall_if_data_waited)
{
    for (int waited = 0; waited < 2; waited++) {
        struct story story = idle(0);
        story.windows[CLIENT] = 8192;
        ack(&story, 3, 101);
        data(&story, waited ? 0.0001 : 20, 101, 1000);
        assert_stalls(&story, waited ? "closed_window 5-6 1.00+3.00 acked" : "");
    }
}

TEST(a_moment_of_flow_control_is_no_stall)
{
    struct story story = idle(0);
    story.windows[CLIENT] = 8192;
    ack(&story, 0.05, 101);
    data(&story, 0.0001, 101, 1000);
    assert_stalls(&story, "");
}

TEST(a_sender_may_give_up_on_a_closed_window)
{
    struct story story = idle(0);
    data(&story, 1, 100, 0);
    ack(&story, 0.02, 101);
    sends(&story, 3.98, SERVER, TCP_RST | TCP_ACK, 101, 0);
    assert_stalls(&story, "closed_window 5-8 1.00+5.00 reset by sender");
}

TEST(unanswered_keep_alives_are_a_stall)
{
    for (uint32_t length = 0; length < 2; length++) {
        struct story story = idle(8192);
        for (int i = 0; i < 3; i++)
            data(&story, i ? 5 : 60, 100, length);
        sends(&story, 5, SERVER, TCP_RST | TCP_ACK, 101, 0);
        assert_stalls(&story, "keepalive 6-9 61.00+15.00 reset by sender");

        story = idle(8192);
        for (int i = 0; i < 3; i++)
            data(&story, i ? 5 : 60, 100, length);
        ack(&story, 0.02, 101);
        assert_stalls(&story, "keepalive 6-9 61.00+10.02 acked");
    }
}

TEST(keep_alives_are_no_stall_if_answered_or_if_answers_would_not_show)
{
    for (int one_way = 0; one_way < 2; one_way++) {
        struct story story = story_begin();
        story.hidden[CLIENT] = one_way;
        handshake(&story);
        data(&story, 0.001, 1, 100);
        ack(&story, 0.02, 101);
        for (int i = 0; i < 5; i++) {
            data(&story, 45, 100, 1);
            ack(&story, 0.02, 101);
        }
        assert_stalls(&story, "");
    }
}

TEST(an_answer_that_only_the_capture_missed_is_no_stall)
{
    struct story story = idle(8192);
    data(&story, 45, 100, 0);
    data(&story, 45, 100, 0);
    ack(&story, 0.02, 101);
    assert_stalls(&story, "");
}

TEST(a_step_of_the_captures_clock_is_no_stall)
{
    struct story story = story_begin();
    story.timestamps = true;
    handshake(&story);
    data(&story, 0.001, 1, 100);
    backoff(&story, 1, 2, 1, 100);
    story.clock_error = 600 * SECOND;
    data(&story, 4, 1, 100);
    ack(&story, 0.02, 101);
    assert_stalls(&story, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stall_runs_to_the_ack_that_ends_it),
        cmocka_unit_test(a_stall_starts_at_the_last_progress),
        cmocka_unit_test(a_senders_own_reset_is_its_giving_up),
        cmocka_unit_test(a_peers_reset_ends_a_stall),
        cmocka_unit_test(a_silent_death_is_a_bound_however_late_it_comes_out),
        cmocka_unit_test(a_stall_at_either_end_of_the_file_is_a_bound),
        cmocka_unit_test(loss_that_no_timer_repairs_is_no_stall),
        cmocka_unit_test(
            a_hole_that_a_timer_fills_is_a_stall_though_the_capture_lacks_the_original),
        cmocka_unit_test(a_proxys_window_that_opens_after_a_round_trip_is_no_stall),
        cmocka_unit_test(a_closed_window_is_a_stall_until_it_opens),
        cmocka_unit_test(a_window_that_opens_before_any_probe_is_a_stall_if_data_waited),
        cmocka_unit_test(a_moment_of_flow_control_is_no_stall),
        cmocka_unit_test(a_sender_may_give_up_on_a_closed_window),
        cmocka_unit_test(unanswered_keep_alives_are_a_stall),
        cmocka_unit_test(keep_alives_are_no_stall_if_answered_or_if_answers_would_not_show),
        cmocka_unit_test(an_answer_that_only_the_capture_missed_is_no_stall),
        cmocka_unit_test(a_step_of_the_captures_clock_is_no_stall),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
