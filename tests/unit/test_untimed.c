/* Repeated packets that no timer caused, each beside the real timeout that it resembles. */
#include "story_ladders.h"

static void fin(struct story *story, double gap, uint32_t seq)
{
    sends(story, gap, SERVER, TCP_FIN | TCP_ACK, seq, 0);
}

TEST(a_fin_that_only_acknowledges_data_is_not_a_timeout)
{
    /* At once, and as a delayed ACK. The data comes at gaps that double, as a timer's would. */
    static const double delays[] = {0.0001, 0.19};
    for (size_t i = 0; i < COUNT_OF(delays); i++) {
        struct story story = established();
        fin(&story, 0.001, 1);
        for (uint32_t round = 0; round < 4; round++) {
            sends(&story, 0.3 * (1 << round), CLIENT, TCP_PSH | TCP_ACK, 1 + 100 * round, 100);
            story.acks[SERVER] += 100;
            fin(&story, delays[i], 1);
        }
        assert_ladders(&story, "");
    }
}

TEST(a_fin_that_answers_what_the_capture_lacks_is_not_a_timeout)
{
    struct story story = story_begin();
    story.hidden[CLIENT] = true;
    handshake(&story);
    fin(&story, 0.001, 1);
    for (int round = 0; round < 4; round++) {
        story.acks[SERVER] += 100;
        fin(&story, 1 << round, 1);
    }
    assert_ladders(&story, "");
}

TEST(a_fin_that_answers_a_keep_alive_is_not_a_timeout)
{
    struct story story = established();
    fin(&story, 0.001, 1);
    sends(&story, 0.7, CLIENT, TCP_ACK, 0, 0);
    fin(&story, 0.0002, 1);
    assert_ladders(&story, "");
}

TEST(a_fin_that_answers_the_peers_fin_is_not_a_timeout)
{
    struct story story = established();
    fin(&story, 0.001, 1);
    sends(&story, 0.4, CLIENT, TCP_FIN | TCP_ACK, 1, 0);
    story.acks[SERVER]++;
    fin(&story, 0.0002, 1);
    assert_ladders(&story, "");
}

TEST(a_fin_that_answers_leaves_the_timer_running)
{
    struct story story = established();
    fin(&story, 0.001, 1);
    sends(&story, 0.4, CLIENT, TCP_PSH | TCP_ACK, 1, 100);
    story.acks[SERVER] += 100;
    fin(&story, 0.0001, 1);
    fin(&story, 0.6, 1);
    fin(&story, 2, 1);
    assert_ladders(&story, "fin 4 7 8: 2 open");
}

TEST(going_back_slowly_after_a_timeout_is_not_more_timeouts)
{
    struct story story = established();
    send_flight(&story, 4);
    data(&story, 1.5, 1, 1000);
    ack(&story, 0.02, 1001);
    data(&story, 0.25, 1001, 1000);
    data(&story, 0.25, 2001, 1000);
    ack(&story, 0.02, 3001);
    data(&story, 0.3, 3001, 1000);
    ack(&story, 0.02, 4001);
    assert_ladders(&story, "data 4 8: 1 acked");
}

TEST(a_second_timeout_in_the_same_flight_still_counts)
{
    struct story story = established();
    send_flight(&story, 2);
    data(&story, 1, 1, 1000);
    ack(&story, 0.02, 1001);
    data(&story, 2, 1001, 1000);
    ack(&story, 0.02, 2001);
    assert_ladders(&story, "data 4 6: 1 acked; data 5 8: 1 acked");
}

TEST(a_resend_that_skips_the_oldest_segment_is_not_a_timeout)
{
    struct story story = established();
    send_flight(&story, 4);
    data(&story, 0.5, 1001, 1000);
    ack(&story, 0.02, 4001);
    assert_ladders(&story, "");
}

TEST(keep_alives_after_a_fin_are_not_timeouts)
{
    /* On the last byte of data or on the FIN's number; as a byte or as the FIN; answered or not. */
    for (int variant = 0; variant < 12; variant++) {
        struct story story = established();
        data(&story, 0.001, 1, 100);
        fin(&story, 0.001, 101);
        ack(&story, 0.02, 102);
        story.hidden[CLIENT] = variant & 1;
        for (int i = 0; i < 4; i++) {
            const int form = variant / 2 % 3;
            sends(&story, variant < 6 ? 45 : 10 << i, SERVER,
                  form == 2 ? TCP_FIN | TCP_ACK : TCP_ACK, form == 0 ? 100 : 101,
                  form == 2 ? 0 : 1);
            ack(&story, 0.02, 102);
        }
        if (variant / 2 % 3 == 2 && variant >= 6)
            assert_ladders(&story,
                           variant & 1 ? "fin 5 7 8 9 10: 4 open" : "fin 5 7 9 11 13: 4 acked");
        else
            assert_ladders(&story, "");
    }
}

TEST(padding_that_the_ip_length_covers_is_not_data)
{
    for (uint32_t padding = 2; padding <= 6; padding += 2) {
        struct story story = established();
        sends(&story, 0.001, CLIENT, TCP_PSH | TCP_ACK, 1, 100);
        story.acks[SERVER] += 100;
        data(&story, 0.0001, 1, padding);
        sends(&story, 60, SERVER, TCP_PSH | TCP_ACK, 1, 500);
        ack(&story, 0.02, 501);
        assert_ladders(&story, "");
    }
}

TEST(a_run_of_padded_acks_is_no_ladder)
{
    struct story story = established();
    for (uint32_t round = 0; round < 5; round++) {
        sends(&story, 1 << round, CLIENT, TCP_PSH | TCP_ACK, 1 + 100 * round, 100);
        story.acks[SERVER] += 100;
        data(&story, 0.0001, 1, 6);
    }
    assert_ladders(&story, "");
}

TEST(six_bytes_of_real_data_still_time_out)
{
    for (int pushed = 0; pushed < 2; pushed++) {
        struct story story = established();
        for (int i = 0; i < 4; i++)
            sends(&story, 0.11 * (1 << i), SERVER, pushed ? TCP_PSH | TCP_ACK : TCP_ACK, 1, 6);
        assert_ladders(&story, "data 4 5 6 7: 3 open");
    }
}

TEST(two_syns_may_draw_two_synacks_however_late)
{
    struct story story = story_begin();
    sends(&story, 0, CLIENT, TCP_SYN, 0, 0);
    sends(&story, 1, CLIENT, TCP_SYN, 0, 0);
    sends(&story, 0.4, SERVER, TCP_SYN | TCP_ACK, 0, 0);
    sends(&story, 0.17, SERVER, TCP_SYN | TCP_ACK, 0, 0);
    ack(&story, 0.001, 1);
    assert_ladders(&story, "syn 1 2: 1 acked");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fin_that_only_acknowledges_data_is_not_a_timeout),
        cmocka_unit_test(a_fin_that_answers_what_the_capture_lacks_is_not_a_timeout),
        cmocka_unit_test(a_fin_that_answers_a_keep_alive_is_not_a_timeout),
        cmocka_unit_test(a_fin_that_answers_the_peers_fin_is_not_a_timeout),
        cmocka_unit_test(a_fin_that_answers_leaves_the_timer_running),
        cmocka_unit_test(going_back_slowly_after_a_timeout_is_not_more_timeouts),
        cmocka_unit_test(a_second_timeout_in_the_same_flight_still_counts),
        cmocka_unit_test(a_resend_that_skips_the_oldest_segment_is_not_a_timeout),
        cmocka_unit_test(keep_alives_after_a_fin_are_not_timeouts),
        cmocka_unit_test(padding_that_the_ip_length_covers_is_not_data),
        cmocka_unit_test(a_run_of_padded_acks_is_no_ladder),
        cmocka_unit_test(six_bytes_of_real_data_still_time_out),
        cmocka_unit_test(two_syns_may_draw_two_synacks_however_late),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
