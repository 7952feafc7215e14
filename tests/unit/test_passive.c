/* Timeouts, and what only looks like them, in captures that tprobe did not make. */
#include "story_ladders.h"

#include "base/random.h"

static const struct result *judge_server(struct story *story)
{
    story_judge(story);
    if (story->results.count == 0)
        abort(); /* cmocka's failures are not known never to return */
    return story->results.items[0];
}

TEST(a_backoff_is_timeouts)
{
    struct story story = established();
    data(&story, 0.001, 1, 100);
    backoff(&story, 0.22, 3, 1, 100);
    ack(&story, 0.02, 101);
    assert_ladders(&story, "data 4 5 6 7: 3 acked");
}

TEST(tail_loss_probe_is_not_a_timeout)
{
    for (int joined_late = 0; joined_late < 2; joined_late++) {
        struct story story = story_begin();
        story.sack = true;
        story.hidden[CLIENT] = story.hidden[SERVER] = joined_late;
        handshake(&story);
        story.hidden[CLIENT] = story.hidden[SERVER] = false;
        story.last.frame = 3;
        data(&story, 0.001, 1, 100);
        data(&story, 0.24, 1, 100);
        backoff(&story, 0.224, 3, 1, 100);
        assert_ladders(&story, "data 4 5 6 7 8: 3 open");
    }
}

TEST(a_probe_of_the_last_segment_is_neither_a_timeout_nor_the_wrong_segment)
{
    struct story story = story_begin();
    story.sack = true;
    handshake(&story);
    data(&story, 0.001, 1, 1000);
    data(&story, 0.0001, 1001, 1000);
    data(&story, 0.044, 1001, 1000);
    backoff(&story, 0.224, 3, 1, 1000);
    assert_ladders(&story, "data 4 7 8 9: 3 open");
}

TEST(fast_retransmit_is_not_a_timeout)
{
    /* The second is captured at the receiver, a long round trip from the sender. */
    static const double delays[] = {0.0001, 0.3};
    for (size_t i = 0; i < COUNT_OF(delays); i++) {
        struct story story = story_begin();
        sends(&story, 0, CLIENT, TCP_SYN, 0, 0);
        sends(&story, delays[i], SERVER, TCP_SYN | TCP_ACK, 0, 0);
        ack(&story, 0.3001 - delays[i], 1);
        send_flight(&story, 5);
        ack(&story, 0.3001 - delays[i], 1);
        ack(&story, 0.0001, 1);
        ack(&story, 0.0001, 1);
        data(&story, delays[i], 1, 1000);
        ack(&story, 0.3001 - delays[i], 5001);
        assert_ladders(&story, "");
    }
}

TEST(a_resend_that_waited_for_reordering_is_not_a_timeout)
{
    struct story story = story_begin();
    story.sack = true;
    sends(&story, 0, CLIENT, TCP_SYN, 0, 0);
    sends(&story, 0.0001, SERVER, TCP_SYN | TCP_ACK, 0, 0);
    ack(&story, 0.15, 1);
    send_flight(&story, 3);
    ack(&story, 0.15, 1);
    data(&story, 0.15, 1, 1000);
    assert_ladders(&story, "");
}

TEST(timeouts_after_a_lost_fast_retransmit_are_counted)
{
    struct story story = established();
    send_flight(&story, 4);
    for (int i = 0; i < 3; i++)
        ack(&story, i ? 0.0001 : 0.02, 1);
    data(&story, 0.0001, 1, 1000);
    backoff(&story, 0.22, 2, 1, 1000);
    assert_ladders(&story, "data 4 11 12 13: 2 open");
}

TEST(resends_that_acks_clock_out_after_a_timeout_are_not_timeouts)
{
    struct story story = established();
    send_flight(&story, 4);
    data(&story, 0.22, 1, 1000);
    ack(&story, 0.02, 1001);
    data(&story, 0.0001, 1001, 1000);
    data(&story, 0.0001, 2001, 1000);
    ack(&story, 0.02, 3001);
    data(&story, 0.0001, 3001, 1000);
    ack(&story, 0.02, 4001);
    assert_ladders(&story, "data 4 8: 1 acked");
}

TEST(a_timer_that_resends_the_whole_flight_makes_one_ladder)
{
    struct story story = established();
    send_flight(&story, 2);
    for (int i = 0; i < 3; i++) {
        data(&story, 1 << i, 1, 1000);
        data(&story, 0.0001, 1001, 1000);
    }
    assert_ladders(&story, "data 4 6 8 10: 3 open");
}

TEST(keep_alives_are_not_timeouts_answered_or_not)
{
    for (int variant = 0; variant < 8; variant++) {
        struct story story = story_begin();
        story.hidden[CLIENT] = variant & 1;
        if (variant & 2) {
            handshake(&story);
            data(&story, 0.001, 1, 100);
            ack(&story, 0.02, 101);
        }
        story.acks[CLIENT] = 101;
        for (int i = 0; i < 5; i++) {
            data(&story, i == 0 || variant & 4 ? 45 : 1, 100, 1);
            if (variant & 4)
                ack(&story, 0.02, 101);
        }
        assert_ladders(&story, "");
    }
}

TEST(one_byte_of_real_data_still_times_out)
{
    struct story story = established();
    data(&story, 0.001, 1, 1);
    backoff(&story, 0.22, 3, 1, 1);
    assert_ladders(&story, "data 4 5 6 7: 3 open");
}

TEST(window_probes_are_not_timeouts)
{
    /* With the ACKs unseen, after a capture that missed the window's closing, and in full. */
    for (int variant = 0; variant < 3; variant++) {
        struct story story = story_begin();
        story.hidden[CLIENT] = variant < 2;
        handshake(&story);
        send_flight(&story, 8);
        story.windows[CLIENT] = 0;
        ack(&story, 0.02, 8001);
        story.hidden[CLIENT] = variant == 0;
        for (int i = 0; i < 5; i++) {
            data(&story, 0.4 * (1 << i), 8001, 1);
            ack(&story, 0.02, 8001);
        }
        story.windows[CLIENT] = 8192;
        ack(&story, 3, 8001);
        data(&story, 0.0001, 8001, 1000);
        ack(&story, 0.02, 9001);
        assert_ladders(&story, "");
    }
}

TEST(resends_into_a_window_that_shrank_to_zero_are_probes)
{
    struct story story = established();
    data(&story, 0.001, 1, 1000);
    story.windows[CLIENT] = 0;
    for (int i = 0; i < 4; i++) {
        ack(&story, 0.02, 1);
        data(&story, 0.22 * (1 << i), 1, 1000);
    }
    assert_ladders(&story, "");
}

enum copy {
    COPY_MIRRORED,
    COPY_ELSEWHERE,
    COPY_ROUTED,
    COPY_BY_RADIO,
    COPY_COUNT
};

static void show_copy(struct story *story, enum copy how)
{
    static const double delays[COPY_COUNT] = {0.00002, 0.04, 0.04, 0.065};
    struct segment copy = story->last;
    copy.vantage = how == COPY_ELSEWHERE;
    copy.ttl = how == COPY_ROUTED ? 63 : 64;
    copy.link_retry = how == COPY_BY_RADIO;
    show(story, delays[how], copy);
    story->now -= llround(delays[how] * 1e9);
}

TEST(duplicated_frames_are_not_resends_and_hide_none)
{
    for (int variant = 0; variant < 2 * COPY_COUNT; variant++) {
        struct story story = story_begin();
        story.fixed_ip_id = variant % 2;
        handshake(&story);
        for (int i = 0; i < 4; i++) {
            data(&story, 0.11 * (1 << i), 1, 100);
            show_copy(&story, (enum copy)(variant / 2));
        }
        assert_ladders(&story, "data 4 6 8 10: 3 open");
    }
}

TEST(copies_of_a_whole_flight_are_not_resends)
{
    struct story story = established();
    struct segment flight[40];
    for (uint32_t i = 0; i < COUNT_OF(flight); i++) {
        data(&story, 0.0001, 1 + 100 * i, 100);
        flight[i] = story.last;
    }
    for (size_t i = 0; i < COUNT_OF(flight); i++) {
        flight[i].ttl--;
        show(&story, i ? 0.0001 : 0.25, flight[i]);
    }
    assert_ladders(&story, "");
}

TEST(resends_that_take_another_path_still_count)
{
    for (int fixed = 0; fixed < 2; fixed++) {
        struct story story = story_begin();
        story.fixed_ip_id = fixed;
        handshake(&story);
        data(&story, 0.001, 1, 100);
        for (uint32_t i = 0; i < 3; i++) {
            struct segment resend = compose(&story, 0, SERVER, TCP_ACK, 1, 100);
            resend.vantage = i % 2 + 1;
            resend.ttl = (uint8_t)(60 + i);
            show(&story, 1 << i, resend);
        }
        assert_ladders(&story, "data 4 5 6 7: 3 open");
    }
}

TEST(a_syn_repeated_after_a_reset_is_not_a_timeout)
{
    struct story story = story_begin();
    for (int i = 0; i < 3; i++) {
        sends(&story, 0.5, CLIENT, TCP_SYN, 0, 0);
        sends(&story, 0.001, SERVER, TCP_RST | TCP_ACK, -story.origins[SERVER], 0);
    }
    assert_ladders(&story, "");
}

TEST(a_synack_that_answers_a_repeated_syn_is_not_a_timeout)
{
    static const double delays[] = {0.0001, 0.125};
    for (size_t i = 0; i < COUNT_OF(delays); i++) {
        struct story story = story_begin();
        for (int round = 0; round < 3; round++) {
            sends(&story, round ? 3 * round - delays[i] : 0, CLIENT, TCP_SYN, 0, 0);
            sends(&story, delays[i], SERVER, TCP_SYN | TCP_ACK, 0, 0);
        }
        assert_ladders(&story, "syn 1 3 5: 2 acked");
    }
}

TEST(synacks_without_their_syns_bound_no_retry_limit)
{
    struct story story = story_begin();
    for (int round = 0; round < 8; round++)
        sends(&story, round < 6 ? 1 : 2 * (round - 5), SERVER, TCP_SYN | TCP_ACK, 0, 0);
    assert_int_equal(judge_server(&story)->measures[MEASURE_SYNACK_RETRIES].kind, KIND_UNKNOWN);
    story_free(&story);
}

TEST(a_backoff_that_icmp_errors_undo_is_not_measured)
{
    struct story story = established();
    for (int round = 0; round < 12; round++) {
        data(&story, 0.3, 1001, 100);
        struct segment quoted = story.last;
        quoted.icmp_error = ICMP_ERROR_UNREACHABLE;
        show(&story, 0.001, quoted);
    }
    data(&story, 0.3, 1001, 100);
    const struct result *result = judge_server(&story);
    assert_int_equal(result->measures[MEASURE_BACKOFF].kind, KIND_UNKNOWN);
    assert_non_null(strstr(result->notes.items[0], "ICMP"));
    story_free(&story);
}

TEST(resends_may_be_split_merged_or_gain_a_fin)
{
    struct story story = established();
    data(&story, 0.001, 1, 3000);
    data(&story, 0.0001, 3001, 50);
    data(&story, 0.22, 1, 1000);
    data(&story, 0.44, 1, 500);
    sends(&story, 0.88, SERVER, TCP_ACK | TCP_FIN, 1, 3050);
    ack(&story, 0.02, 3052);
    assert_ladders(&story, "data 4 6 7 8: 3 acked");
}

TEST(a_resend_from_the_middle_of_an_offloaded_segment_has_it_as_its_original)
{
    struct story story = established();
    data(&story, 0.001, 1, 100000);
    ack(&story, 0.02, 70001);
    backoff(&story, 0.22, 3, 70001, 1000);
    assert_ladders(&story, "data 4 6 7 8: 3 open");
}

TEST(sequence_numbers_wrap_anywhere)
{
    struct random random = {4};
    for (int i = 0; i < 200; i++) {
        struct story story = story_begin();
        story.origins[SERVER] =
            (uint32_t)((i % 2 ? 1LL << 31 : 0) - random_between(&random, 0, 3100));
        handshake(&story);
        send_flight(&story, 3);
        ack(&story, 0.02, 1001);
        backoff(&story, 0.22, 2, 1001, 1000);
        ack(&story, 0.02, 3001);
        assert_ladders(&story, "data 5 8 9: 2 acked");
    }
}

TEST(a_transfer_may_pass_four_gigabytes)
{
    for (int one_way = 0; one_way < 2; one_way++) {
        struct story story = story_begin();
        story.hidden[CLIENT] = one_way;
        handshake(&story);
        uint32_t seq = 1;
        for (int i = 0; i < 20000; i++) {
            data(&story, 0.0001, seq, 1 << 18);
            ack(&story, 0.0001, seq += 1 << 18);
        }
        story.last.frame = 50000;
        data(&story, 0.0001, seq, 1000);
        backoff(&story, 0.22, 2, seq, 1000);
        assert_ladders(&story, "data 50001 50002 50003: 2 open");
    }
}

TEST(a_reused_port_is_a_new_connection)
{
    /* The new sequence numbers are the old ones, lie just below them, or are far off. */
    static const uint32_t shifts[] = {0, (uint32_t)-50, 0x90000000};
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        struct story story = established();
        data(&story, 0.001, 1, 100);
        ack(&story, 0.02, 101);
        story.now += 30 * SECOND;
        story.origins[CLIENT] += shifts[i];
        story.origins[SERVER] += shifts[i];
        handshake(&story);
        data(&story, 0.001, 1, 100);
        backoff(&story, 0.22, 2, 1, 100);
        assert_ladders(&story, "data 9 10 11: 2 open");
    }
}

TEST(a_reused_port_is_noticed_without_its_handshake)
{
    struct story story = established();
    data(&story, 0.001, 1, 100);
    ack(&story, 0.02, 101);
    story.origins[SERVER] -= 0x30000000;
    data(&story, 100, 1, 100);
    backoff(&story, 0.22, 3, 1, 100);
    assert_ladders(&story, "data 6 7 8 9: 3 open");
}

TEST(a_one_way_capture_shows_each_stall)
{
    struct story story = story_begin();
    story.hidden[CLIENT] = true;
    send_flight(&story, 3);
    backoff(&story, 0.22, 3, 1001, 1000);
    data(&story, 0.02, 2001, 1000);
    data(&story, 0.02, 3001, 1000);
    backoff(&story, 0.22, 3, 3001, 1000);
    assert_ladders(&story, "data 2 4 5 6: 3 acked; data 8 9 10 11: 3 open");
}

TEST(without_acks_one_doubling_does_not_make_a_timeout_of_a_quick_resend)
{
    struct story story = story_begin();
    send_flight(&story, 3);
    backoff(&story, 0.17, 2, 1, 1000);
    assert_ladders(&story, "data 1 4 5: 1 open");
}

TEST(a_capture_that_starts_in_mid_ladder_claims_no_first_timeout)
{
    for (int syn = 0; syn < 2; syn++) {
        struct story story = story_begin();
        for (int i = 0; i < 4; i++)
            sends(&story, 2 << i, SERVER, syn ? TCP_SYN | TCP_ACK : TCP_ACK, !syn, syn ? 0 : 100);
        const struct result *result = judge_server(&story);
        assert_false(measure_is_known(&result->measures[MEASURE_RTO_INITIAL]));
        assert_false(measure_is_known(&result->measures[MEASURE_RTO_FIRST_DATA]));
        assert_false(measure_is_known(&result->measures[MEASURE_RTO_MIN]));
        assert_ladders(&story, syn ? "synack 1 2 3 4: 3 open" : "data 1 2 3 4: 3 open");
    }
}

TEST(a_ladder_that_ends_with_the_file_is_a_bound)
{
    struct story story = established();
    data(&story, 0.001, 1, 100);
    backoff(&story, 0.22, 5, 1, 100);
    const struct result *result = judge_server(&story);
    assert_int_equal(result->measures[MEASURE_RETRIES].kind, KIND_AT_LEAST);
    assert_near(result->measures[MEASURE_RETRIES].value, 5, 0);
    assert_int_equal(result->measures[MEASURE_SFT_OBSERVED].kind, KIND_AT_LEAST);
    assert_ladders(&story, "data 4 5 6 7 8 9: 5 open");
}

TEST(silence_in_a_one_way_capture_is_not_giving_up)
{
    struct story story = story_begin();
    story.hidden[CLIENT] = true;
    handshake(&story);
    data(&story, 0.001, 1, 100);
    backoff(&story, 0.22, 3, 1, 100);
    story.client_port++;
    data(&story, 500, 1, 100);
    assert_false(measure_is_known(&judge_server(&story)->measures[MEASURE_RETRIES]));
    assert_ladders(&story, "data 2 3 4 5: 3 open");
}

TEST(a_missing_frame_is_no_violation)
{
    for (uint32_t missing = 1; missing < 1 << 12; missing++) {
        if (__builtin_popcount(missing) > 2)
            continue;
        static const struct {
            double gap;
            enum side side;
            uint8_t flags;
            uint32_t number, length; /* the client's acknowledgment, or the server's sequence */
        } script[] = {
            {0, CLIENT, TCP_SYN, 0, 0},         {0.0001, SERVER, TCP_SYN | TCP_ACK, 0, 0},
            {0.02, CLIENT, TCP_ACK, 1, 0},      {0.001, SERVER, TCP_ACK, 1, 100},
            {0.001, SERVER, TCP_ACK, 101, 100}, {0.02, CLIENT, TCP_ACK, 101, 0},
            {1, SERVER, TCP_ACK, 101, 100},     {2, SERVER, TCP_ACK, 101, 100},
            {4, SERVER, TCP_ACK, 101, 100},     {8, SERVER, TCP_ACK, 101, 100},
            {16, SERVER, TCP_ACK, 101, 100},    {0.02, CLIENT, TCP_ACK, 201, 0},
        };
        struct story story = story_begin();
        for (size_t i = 0; i < COUNT_OF(script); i++) {
            const enum side side = script[i].side;
            story.hidden[side] = missing >> i & 1;
            story.acks[CLIENT] = side == CLIENT ? script[i].number : 1;
            sends(&story, script[i].gap, side, script[i].flags,
                  side == CLIENT ? i > 0 : script[i].number, script[i].length);
        }
        const struct result *result = judge_server(&story);
        ARRAY_EACH(check, result->checks) {
            if (check->verdict == VERDICT_FAIL)
                fail_msg("without frames %#x, %s: %s", missing, check->rule, check->observed);
        }
        const struct measure *factor = &result->measures[MEASURE_BACKOFF];
        if (measure_is_known(factor))
            assert_between(2, factor->low, factor->high);
        story_free(&story);
    }
}

TEST(an_ack_lost_beyond_the_capture_is_no_violation)
{
    struct story story = established();
    data(&story, 0.001, 1, 100);
    for (int i = 0; i < 3; i++) {
        ack(&story, 0.0001, 101);
        data(&story, 1 << i, 1, 100);
    }
    ack(&story, 0.0001, 101);
    assert_ladders(&story, "data 4 6 8 10: 3 acked");
}

TEST(a_clock_set_during_the_handshake_gives_no_rtt)
{
    static const duration steps[] = {3600 * SECOND, 1700000000 * SECOND};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        struct story story = story_begin();
        story.clock_error = -steps[i];
        sends(&story, 0, CLIENT, TCP_SYN, 0, 0);
        story.clock_error = 0;
        sends(&story, 0.0001, SERVER, TCP_SYN | TCP_ACK, 0, 0);
        ack(&story, 0.02, 1);
        data(&story, 0.001, 1, 100);
        backoff(&story, 0.22, 3, 1, 100);
        assert_false(measure_is_known(&judge_server(&story)->measures[MEASURE_RTT_MIN]));
        assert_ladders(&story, "data 4 5 6 7: 3 open");
    }
}

TEST(a_flood_of_syns_does_not_push_out_a_stalled_connection)
{
    struct story story = established();
    data(&story, 0.001, 1, 100);
    for (uint32_t i = 0; i < 250000; i++) {
        struct segment syn = compose(&story, 0, CLIENT, TCP_SYN, 0, 0);
        syn.src = (struct endpoint){address_from_v4(&i), 1};
        show(&story, 0, syn);
    }
    backoff(&story, 0.22, 2, 1, 100);
    assert_int_equal(tracker_evicted(story.tracker), 50001);
    assert_ladders(&story, "data 4 250005 250006: 2 open");
}

TEST(a_fin_resent_after_the_close_is_a_ladder)
{
    struct story story = established();
    sends(&story, 0.001, CLIENT, TCP_FIN | TCP_ACK, 1, 0);
    story.acks[SERVER] = story.acks[CLIENT] = 2;
    for (int i = 0; i < 3; i++) {
        sends(&story, i ? 0.22 * i : 0.001, SERVER, TCP_FIN | TCP_ACK, 1, 0);
        sends(&story, 0.0001, CLIENT, TCP_ACK, 2, 0);
    }
    assert_ladders(&story, "fin 5 7 9: 2 acked");
}

TEST(a_clock_that_steps_makes_no_false_gap_or_verdict)
{
    static const duration steps[] = {-3600 * SECOND, -3 * SECOND, 40 * SECOND, 1500000000 * SECOND};
    for (size_t variant = 0; variant < 2 * COUNT_OF(steps); variant++) {
        struct story story = story_begin();
        story.timestamps = variant % 2;
        handshake(&story);
        data(&story, 0.001, 1, 100);
        backoff(&story, 1, 2, 1, 100);
        story.clock_error = steps[variant / 2];
        backoff(&story, 4, 3, 1, 100);
        const struct result *result = judge_server(&story);
        ARRAY_EACH(check, result->checks) {
            if (check->verdict == VERDICT_FAIL)
                fail_msg("variant %zu, %s: %s", variant, check->rule, check->observed);
        }
        assert_true(result->ladders.count > 0);
        ARRAY_EACH(ladder, result->ladders) {
            ARRAY_EACH(gap, ladder->gaps)
                assert_between(*gap, 0.9, 50);
        }
        const struct measure *factor = &result->measures[MEASURE_BACKOFF];
        if (measure_is_known(factor))
            assert_between(2, factor->low, factor->high);
        story_free(&story);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backoff_is_timeouts),
        cmocka_unit_test(tail_loss_probe_is_not_a_timeout),
        cmocka_unit_test(a_probe_of_the_last_segment_is_neither_a_timeout_nor_the_wrong_segment),
        cmocka_unit_test(fast_retransmit_is_not_a_timeout),
        cmocka_unit_test(a_resend_that_waited_for_reordering_is_not_a_timeout),
        cmocka_unit_test(timeouts_after_a_lost_fast_retransmit_are_counted),
        cmocka_unit_test(resends_that_acks_clock_out_after_a_timeout_are_not_timeouts),
        cmocka_unit_test(a_timer_that_resends_the_whole_flight_makes_one_ladder),
        cmocka_unit_test(keep_alives_are_not_timeouts_answered_or_not),
        cmocka_unit_test(one_byte_of_real_data_still_times_out),
        cmocka_unit_test(window_probes_are_not_timeouts),
        cmocka_unit_test(resends_into_a_window_that_shrank_to_zero_are_probes),
        cmocka_unit_test(duplicated_frames_are_not_resends_and_hide_none),
        cmocka_unit_test(copies_of_a_whole_flight_are_not_resends),
        cmocka_unit_test(resends_that_take_another_path_still_count),
        cmocka_unit_test(a_syn_repeated_after_a_reset_is_not_a_timeout),
        cmocka_unit_test(a_synack_that_answers_a_repeated_syn_is_not_a_timeout),
        cmocka_unit_test(synacks_without_their_syns_bound_no_retry_limit),
        cmocka_unit_test(a_backoff_that_icmp_errors_undo_is_not_measured),
        cmocka_unit_test(resends_may_be_split_merged_or_gain_a_fin),
        cmocka_unit_test(a_resend_from_the_middle_of_an_offloaded_segment_has_it_as_its_original),
        cmocka_unit_test(sequence_numbers_wrap_anywhere),
        cmocka_unit_test(a_transfer_may_pass_four_gigabytes),
        cmocka_unit_test(a_reused_port_is_a_new_connection),
        cmocka_unit_test(a_reused_port_is_noticed_without_its_handshake),
        cmocka_unit_test(a_one_way_capture_shows_each_stall),
        cmocka_unit_test(without_acks_one_doubling_does_not_make_a_timeout_of_a_quick_resend),
        cmocka_unit_test(a_capture_that_starts_in_mid_ladder_claims_no_first_timeout),
        cmocka_unit_test(a_ladder_that_ends_with_the_file_is_a_bound),
        cmocka_unit_test(silence_in_a_one_way_capture_is_not_giving_up),
        cmocka_unit_test(a_missing_frame_is_no_violation),
        cmocka_unit_test(an_ack_lost_beyond_the_capture_is_no_violation),
        cmocka_unit_test(a_clock_set_during_the_handshake_gives_no_rtt),
        cmocka_unit_test(a_flood_of_syns_does_not_push_out_a_stalled_connection),
        cmocka_unit_test(a_fin_resent_after_the_close_is_a_ladder),
        cmocka_unit_test(a_clock_that_steps_makes_no_false_gap_or_verdict),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
