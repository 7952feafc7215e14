/* The monitor of a rehearsal, in virtual time. Each test plays the packets and the socket states
 * that Linux shows in its case. */
#include "net/rehearsal/monitor.h"
#include "report/rehearsal/explain.h"
#include "report/rehearsal/rehearsals.h"
#include "unit/unit.h"

#define CUT (2 * SECOND)
#define LOOK_ERROR 0.025

enum {
    SERVER_PORT = 7000,
    CLIENT_PORT = 40000,
};

struct pair {
    struct monitor *monitor;
    instant now, next_look;
    uint16_t client_port;
    uint32_t next[PARTY_COUNT], received[PARTY_COUNT];
    struct socket_state sockets[PARTY_COUNT];
    instant timers[PARTY_COUNT];
    duration delay; /* of each look */
    bool loses;
    struct rehearsal *rehearsal;
};

static struct socket_sample look(void *context, const struct endpoint *local,
                                 const struct endpoint *remote __attribute__((unused)))
{
    const struct pair *pair = context;
    const enum party party = local->port == SERVER_PORT ? PARTY_SERVER : PARTY_CLIENT;
    struct socket_state state = pair->sockets[party];
    const instant answered = pair->now + pair->delay;
    state.expires_in = time_max(0, pair->timers[party] - answered);
    return (struct socket_sample){state, answered};
}

static void reset(void *context, const struct endpoint *local,
                  const struct endpoint *remote __attribute__((unused)), uint32_t seq)
{
    struct pair *pair = context;
    assert_int_equal(local->port, SERVER_PORT);
    assert_int_equal(seq, pair->received[PARTY_SERVER]);
    pair->sockets[PARTY_SERVER].exists = false;
}

static instant after_cut(double seconds)
{
    return CUT + duration_scale(SECOND, seconds);
}

static void run_to(struct pair *pair, double seconds)
{
    while (pair->next_look <= after_cut(seconds)) {
        pair->now = pair->next_look;
        pair->next_look = monitor_look(pair->monitor, pair->now);
    }
    pair->now = after_cut(seconds);
}

static enum action send_at(struct pair *pair, enum party from, uint32_t seq, uint32_t length,
                           unsigned flags)
{
    struct endpoint ends[PARTY_COUNT] = {{.port = pair->client_port}, {.port = SERVER_PORT}};
    const struct segment segment = {
        .time = pair->now,
        .src = ends[from],
        .dst = ends[!from],
        .seq = seq,
        .ack = pair->received[from],
        .length = length,
        .window = UINT16_MAX,
        .flags = (uint8_t)flags,
    };
    const enum action action = monitor_add(pair->monitor, &segment, pair->loses);
    if (seq_after(segment_end(&segment), pair->next[from]))
        pair->next[from] = segment_end(&segment);
    if (action == ACTION_PASS && segment_end(&segment) != seq)
        pair->received[!from] = segment_end(&segment);
    return action;
}

static enum action send_new(struct pair *pair, enum party from, uint32_t length, unsigned flags)
{
    return send_at(pair, from, pair->next[from], length, flags | TCP_ACK);
}

static enum action resend(struct pair *pair, enum party from)
{
    const uint32_t seq = pair->received[!from];
    return send_at(pair, from, seq, pair->next[from] - seq, TCP_ACK);
}

static void connect_and_ask(struct pair *pair)
{
    /* The client's numbers wrap. */
    pair->next[PARTY_CLIENT] = UINT32_MAX - 15;
    send_at(pair, PARTY_CLIENT, pair->next[PARTY_CLIENT], 0, TCP_SYN);
    send_new(pair, PARTY_SERVER, 0, TCP_SYN);
    send_new(pair, PARTY_CLIENT, 10, 0);
    send_new(pair, PARTY_SERVER, 0, 0);
}

/* An idle connection at the cut, under tcp_retries2=4. */
static void begin(struct pair *pair, duration outage, enum failover then)
{
    const struct monitor_plan plan = {
        .port = SERVER_PORT,
        .after = CUT,
        .outage = outage,
        .then = then,
        .kernel = {4, 6200 * MILLISECOND},
    };
    *pair = (struct pair){
        .monitor = monitor_new(&plan, &(struct socket_ops){pair, look, reset}),
        .client_port = CLIENT_PORT,
        .sockets = {{.exists = true, .held = true}, {.exists = true, .held = true}},
    };
    connect_and_ask(pair);
    run_to(pair, 0);
}

/* Sends at the cut, and resends from an RTO of 200 ms until `until`. `limit` is a user timeout. */
static void back_off(struct pair *pair, enum party from, double until, double limit)
{
    struct socket_state *socket = &pair->sockets[from];
    send_new(pair, from, 10, 0);
    socket->queued = 10;
    socket->timer = SOCKET_TIMER_RETRANSMIT;
    for (socket->rto = 200 * MILLISECOND;; socket->rto *= 2) {
        const double due = duration_seconds(pair->now + socket->rto - CUT);
        pair->timers[from] = after_cut(fmin(due, limit));
        run_to(pair, fmin(due, until));
        if (due >= until)
            return;
        resend(pair, from);
        socket->unanswered++;
    }
}

/* Keep-alives at 1, 2 and 3 s, and the next due at 4 s. */
static void send_keepalives(struct pair *pair, enum party from)
{
    pair->sockets[from].timer = SOCKET_TIMER_KEEPALIVE;
    for (int i = 1; i <= 3; i++) {
        pair->timers[from] = after_cut(i);
        run_to(pair, i);
        send_at(pair, from, pair->next[from] - 1, 0, TCP_ACK);
        pair->sockets[from].unanswered++;
    }
    pair->timers[from] = after_cut(4);
}

static struct rehearsal_outcome finish(struct pair *pair, double seconds, double exit_status)
{
    run_to(pair, seconds);
    pair->rehearsal = monitor_report(pair->monitor, pair->now, exit_status);
    monitor_free(pair->monitor);
    return rehearsal_outcome(pair->rehearsal);
}

static void expect_ending(const struct pair *pair, struct connection_ending truth)
{
    assert_int_equal(pair->rehearsal->connections.count, 1);
    const struct connection_ending found = connection_ending(pair->rehearsal->connections.items);
    assert_int_equal(found.party, truth.party);
    assert_int_equal(found.cause, truth.cause);
    assert_int_equal(found.setting, truth.setting);
    assert_near(found.after, truth.after, LOOK_ERROR);
}

#define EXPECT_ENDING(pair, ...) expect_ending(pair, (struct connection_ending){__VA_ARGS__})

static bool mentions(phrase_list phrases, const char *words)
{
    bool found = false;
    ARRAY_EACH(each, phrases)
        found |= strstr(each->text, words) != NULL;
    ARRAY_FREE(phrases);
    return found;
}

TEST(a_sender_that_vanishes_in_silence_met_its_retry_limit)
{
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        struct pair pair;
        begin(&pair, NEVER, FAILOVER_RESUME);
        back_off(&pair, party, 12.6, INFINITY);
        pair.sockets[party].exists = false;
        assert_int_equal(finish(&pair, 20, NAN).hang_is_bound, party == PARTY_SERVER);
        EXPECT_ENDING(&pair, party, ENDED_RETRANSMISSION, 12.6, SETTING_RETRIES);
        assert_true(mentions(explain_advice(pair.rehearsal), "tcp_retries2=4"));
        rehearsal_free(pair.rehearsal);
    }
}

TEST(a_slow_look_does_not_pass_for_a_user_timeout)
{
    struct pair pair;
    begin(&pair, NEVER, FAILOVER_RESUME);
    pair.delay = 100 * MILLISECOND;
    back_off(&pair, PARTY_CLIENT, 12.6, INFINITY);
    pair.sockets[PARTY_CLIENT].exists = false;
    finish(&pair, 20, 1);
    EXPECT_ENDING(&pair, PARTY_CLIENT, ENDED_RETRANSMISSION, 12.6, SETTING_RETRIES);
    rehearsal_free(pair.rehearsal);
}

/* The last two fall on a whole timeout, one before the kernel's deadline and one long after. */
TEST(a_user_timeout_shows_whenever_it_falls)
{
    static const double limits[] = {0.5, 2, 7, 11, 40, 1.4, 51};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        struct pair pair;
        begin(&pair, NEVER, FAILOVER_RESUME);
        back_off(&pair, PARTY_CLIENT, limits[i], limits[i]);
        pair.sockets[PARTY_CLIENT].exists = false;
        finish(&pair, 60, 1);
        EXPECT_ENDING(&pair, PARTY_CLIENT, ENDED_RETRANSMISSION, limits[i], SETTING_USER_TIMEOUT);
        rehearsal_free(pair.rehearsal);
    }
}

TEST(a_reset_is_the_keepalives_only_when_their_timer_is_due)
{
    for (int on_timer = 0; on_timer <= 1; on_timer++) {
        struct pair pair;
        const double when = on_timer ? 4 : 3.5;
        begin(&pair, NEVER, FAILOVER_RESUME);
        send_keepalives(&pair, PARTY_CLIENT);
        run_to(&pair, when);
        send_new(&pair, PARTY_CLIENT, 0, TCP_RST);
        pair.sockets[PARTY_CLIENT].exists = false;
        finish(&pair, 5, 1);
        EXPECT_ENDING(&pair, PARTY_CLIENT, on_timer ? ENDED_KEEPALIVE : ENDED_APPLICATION, when,
                      on_timer ? SETTING_KEEPALIVE : SETTING_APPLICATION);
        rehearsal_free(pair.rehearsal);
    }
}

TEST(a_close_that_sends_nothing_is_still_the_applications)
{
    struct pair pair;
    begin(&pair, 30 * SECOND, FAILOVER_RESUME);
    back_off(&pair, PARTY_CLIENT, 5, INFINITY);
    pair.sockets[PARTY_CLIENT].held = false;
    assert_int_equal(finish(&pair, 5.1, 0).verdict, VERDICT_FAIL);
    EXPECT_ENDING(&pair, PARTY_CLIENT, ENDED_APPLICATION, 5, SETTING_APPLICATION);
    assert_true(mentions(explain_caveats(pair.rehearsal), "may just have finished"));
    rehearsal_free(pair.rehearsal);
}

TEST(a_client_that_shuts_only_its_own_direction_has_not_let_go)
{
    for (int both = 0; both <= 1; both++) {
        struct pair pair;
        begin(&pair, NEVER, FAILOVER_RESUME);
        run_to(&pair, 1);
        send_new(&pair, PARTY_CLIENT, 0, TCP_FIN);
        pair.sockets[PARTY_CLIENT].shut_write = true;
        pair.sockets[PARTY_CLIENT].shut_both = both;
        const struct rehearsal_outcome outcome = finish(&pair, 3, NAN);
        assert_int_equal(outcome.hang_is_bound, !both);
        assert_near(outcome.hang, both ? 1 : 3, LOOK_ERROR);
        rehearsal_free(pair.rehearsal);
    }
}

TEST(a_resend_that_the_path_loses_is_no_recovery)
{
    struct pair pair;
    begin(&pair, 2 * SECOND, FAILOVER_RESUME);
    back_off(&pair, PARTY_CLIENT, 3, INFINITY);
    pair.loses = true;
    resend(&pair, PARTY_CLIENT);
    pair.loses = false;
    run_to(&pair, 6.2);
    assert_int_equal(resend(&pair, PARTY_CLIENT), ACTION_PASS);
    send_new(&pair, PARTY_SERVER, 0, 0);
    const struct rehearsal_outcome outcome = finish(&pair, 7, 0);
    assert_int_equal(outcome.verdict, VERDICT_PASS);
    assert_near(outcome.stall, 6.2, LOOK_ERROR);
    assert_near(outcome.recovered, 6.2, LOOK_ERROR);
    rehearsal_free(pair.rehearsal);
}

/* The reply is delivered, and a slow look finds the client done before its ACK has been read. */
TEST(a_look_that_overtakes_the_packets_changes_nothing)
{
    for (int closed_first = 0; closed_first <= 1; closed_first++) {
        for (int gone = 0; gone <= 1; gone++) {
            struct pair pair;
            begin(&pair, 2 * SECOND, FAILOVER_RESUME);
            back_off(&pair, PARTY_SERVER, 3, INFINITY);
            resend(&pair, PARTY_SERVER);
            pair.sockets[PARTY_CLIENT].held = false;
            pair.sockets[PARTY_SERVER].exists = !gone;
            pair.delay = closed_first ? 0 : 10 * MILLISECOND;
            run_to(&pair, duration_seconds(pair.next_look - CUT) + 0.005);
            send_new(&pair, PARTY_CLIENT, 0, 0);
            send_new(&pair, PARTY_CLIENT, 0, TCP_FIN);
            assert_int_equal(finish(&pair, 4, 0).survived,
                             closed_first ? VERDICT_FAIL : VERDICT_PASS);
            rehearsal_free(pair.rehearsal);
        }
    }
}

TEST(an_unanswered_keepalive_can_kill_after_the_outage_is_over)
{
    struct pair pair;
    begin(&pair, 3500 * MILLISECOND, FAILOVER_RESUME);
    send_keepalives(&pair, PARTY_SERVER);
    run_to(&pair, 4);
    send_new(&pair, PARTY_SERVER, 0, TCP_RST);
    pair.sockets[PARTY_SERVER].exists = pair.sockets[PARTY_CLIENT].exists = false;
    assert_near(finish(&pair, 5, 1).hang, 4, LOOK_ERROR);
    EXPECT_ENDING(&pair, PARTY_SERVER, ENDED_KEEPALIVE, 4, SETTING_KEEPALIVE);
    rehearsal_free(pair.rehearsal);
}

TEST(a_run_that_ends_before_the_next_resend_has_no_verdict)
{
    struct pair pair;
    begin(&pair, 4 * SECOND, FAILOVER_RESUME);
    back_off(&pair, PARTY_CLIENT, 5, INFINITY);
    const struct rehearsal_outcome outcome = finish(&pair, 5, NAN);
    assert_int_equal(outcome.survived, VERDICT_UNKNOWN);
    assert_int_equal(outcome.verdict, VERDICT_UNKNOWN);
    rehearsal_free(pair.rehearsal);
}

TEST(only_a_client_with_no_timer_would_hang_for_ever)
{
    for (int keepalive = 0; keepalive <= 1; keepalive++) {
        struct pair pair;
        begin(&pair, NEVER, FAILOVER_RESUME);
        pair.sockets[PARTY_CLIENT].timer = keepalive ? SOCKET_TIMER_KEEPALIVE : SOCKET_TIMER_NONE;
        pair.timers[PARTY_CLIENT] = after_cut(7200);
        finish(&pair, 10, NAN);
        const struct headline said = explain_headline(pair.rehearsal);
        assert_non_null(strstr(said.detail.text, keepalive ? "due 2 h" : "would hang for ever"));
        rehearsal_free(pair.rehearsal);
    }
}

TEST(after_a_failover_old_connections_fail_and_new_ones_work)
{
    for (enum failover then = FAILOVER_RESET; then <= FAILOVER_DROP; then++) {
        struct pair pair;
        begin(&pair, 2 * SECOND, then);
        back_off(&pair, PARTY_CLIENT, 3, INFINITY);
        const bool standby = then == FAILOVER_RESET;
        assert_int_equal(resend(&pair, PARTY_CLIENT), standby ? ACTION_REFUSE : ACTION_DROP);
        assert_int_equal(pair.sockets[PARTY_SERVER].exists, !standby);
        pair.sockets[PARTY_CLIENT].exists = !standby;
        pair.client_port++;
        connect_and_ask(&pair);
        const struct rehearsal_outcome outcome = finish(&pair, 4, NAN);
        assert_true(outcome.reconnected && outcome.verdict == VERDICT_PASS);
        assert_near(outcome.recovered, 3, LOOK_ERROR);
        assert_between(outcome.hang, standby ? 3 : 4, standby ? outcome.recovered : 4);
        rehearsal_free(pair.rehearsal);
    }
}

TEST(within_is_met_missed_or_unknown)
{
    static const struct {
        double within;
        bool lets_go;
        enum verdict verdict;
    } cases[] = {
        {6, true, VERDICT_PASS},
        {4, true, VERDICT_FAIL},
        {6, false, VERDICT_FAIL},
        {9, false, VERDICT_UNKNOWN},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct pair pair;
        begin(&pair, NEVER, FAILOVER_RESUME);
        run_to(&pair, 5);
        pair.sockets[PARTY_CLIENT].held = !cases[i].lets_go;
        finish(&pair, 8, NAN);
        pair.rehearsal->within = cases[i].within;
        assert_int_equal(rehearsal_outcome(pair.rehearsal).verdict, cases[i].verdict);
        rehearsal_free(pair.rehearsal);
    }
}

TEST(a_saved_rehearsal_reads_back_the_same)
{
    struct pair pair;
    begin(&pair, NEVER, FAILOVER_RESUME);
    back_off(&pair, PARTY_CLIENT, 5, INFINITY);
    finish(&pair, 5, NAN);
    json_t *saved = rehearsal_to_json(pair.rehearsal);
    struct json_source source = {0};
    struct rehearsal *read = rehearsal_from_json(&source, saved);
    json_t *again = rehearsal_to_json(read);
    assert_true(isinf(read->outage) && json_equal(saved, again));
    json_decref(saved);
    json_decref(again);
    rehearsal_free(read);
    rehearsal_free(pair.rehearsal);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sender_that_vanishes_in_silence_met_its_retry_limit),
        cmocka_unit_test(a_slow_look_does_not_pass_for_a_user_timeout),
        cmocka_unit_test(a_user_timeout_shows_whenever_it_falls),
        cmocka_unit_test(a_reset_is_the_keepalives_only_when_their_timer_is_due),
        cmocka_unit_test(a_close_that_sends_nothing_is_still_the_applications),
        cmocka_unit_test(a_client_that_shuts_only_its_own_direction_has_not_let_go),
        cmocka_unit_test(a_resend_that_the_path_loses_is_no_recovery),
        cmocka_unit_test(a_look_that_overtakes_the_packets_changes_nothing),
        cmocka_unit_test(an_unanswered_keepalive_can_kill_after_the_outage_is_over),
        cmocka_unit_test(a_run_that_ends_before_the_next_resend_has_no_verdict),
        cmocka_unit_test(only_a_client_with_no_timer_would_hang_for_ever),
        cmocka_unit_test(after_a_failover_old_connections_fail_and_new_ones_work),
        cmocka_unit_test(within_is_met_missed_or_unknown),
        cmocka_unit_test(a_saved_rehearsal_reads_back_the_same),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
