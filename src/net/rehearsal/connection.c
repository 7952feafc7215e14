#include "net/rehearsal/connection.h"

enum {
    MOST_RESENDS = 1000 /* kept of one end: over a day's worth at the default cap */
};

struct connection connection_from(const struct segment *syn)
{
    return (struct connection){
        .ends = {[PARTY_CLIENT] = end_new(PARTY_CLIENT, &syn->src),
                 [PARTY_SERVER] = end_new(PARTY_SERVER, &syn->dst)},
        .first_seq = syn->seq,
        .opened_at = syn->time,
        .resumed_at = NEVER,
        .data_at = NEVER,
    };
}

void connection_free(struct connection *connection)
{
    for (enum party party = 0; party < PARTY_COUNT; party++)
        ARRAY_FREE(connection->ends[party].resends);
    free(connection);
}

static bool in_doubt(const struct connection *connection)
{
    return connection->phase == PHASE_IN_DOUBT;
}

/* Why an end let go, if it has. A server that closes behind a finished reply has not. */
static enum end_cause cause_at(const struct connection *connection, enum party party,
                               const struct schedule *schedule)
{
    const struct end *end = &connection->ends[party];
    if (party == PARTY_SERVER && connection->replaced &&
        time_min(end->gone_at, end->closed_at) >= schedule->restored)
        return ENDED_NOT;
    const enum end_cause gone = end_why_gone(end, schedule);
    if (!end_closed_in_outage(end, schedule))
        return gone;
    if (party == PARTY_SERVER && connection->reply == REPLY_FINISHED)
        return gone == ENDED_RETRANSMISSION ? gone : ENDED_NOT;
    return ENDED_APPLICATION;
}

static bool has_ended(const struct connection *connection, const struct schedule *schedule)
{
    return cause_at(connection, PARTY_CLIENT, schedule) != ENDED_NOT ||
           cause_at(connection, PARTY_SERVER, schedule) != ENDED_NOT;
}

/* It waits for the other end, or has done something that the next look must explain. A look may
 * overtake the packets, so what it saw counts only against those that were sent after it. */
static bool is_unsettled(const struct end *end, instant now)
{
    return end->waiting_since != NEVER || end->probing ||
           (end_is_changing(end) && now >= end->answered_at) ||
           (end->fin_at != NEVER && end->closed_at >= end->looked_at) || end->reset_at != NEVER ||
           end->reset_heard_at != NEVER;
}

/* What an end does once the connection has resumed is its own affair. */
static void note_if_resumed(struct connection *connection, instant now,
                            const struct schedule *schedule)
{
    if (!in_doubt(connection) || !schedule_resumes(schedule) || now < schedule->restored ||
        is_unsettled(&connection->ends[PARTY_CLIENT], now) ||
        is_unsettled(&connection->ends[PARTY_SERVER], now) || has_ended(connection, schedule))
        return;
    connection->phase = PHASE_SURVIVED;
    connection->resumed_at = now;
}

/* A keep-alive or a window probe lies just before the window (RFC 9293 3.8.4). */
static bool is_probe(const struct end *sender, const struct segment *segment)
{
    return segment_end(segment) == segment->seq && segment->seq == sender->acked - 1;
}

static void add_reset(struct connection *connection, const struct segment *segment, enum party from,
                      bool passes)
{
    connection->reset |= passes;
    if (!in_doubt(connection))
        return;
    /* One without ACK only answers a segment for a socket that is already gone. */
    struct end *sender = &connection->ends[from];
    if (segment->flags & TCP_ACK)
        sender->reset_at = time_min(sender->reset_at, segment->time);
    struct end *receiver = &connection->ends[!from];
    if (passes && receiver->gone_at == NEVER)
        receiver->reset_heard_at = segment->time;
}

static void add_sending(struct connection *connection, struct end *sender,
                        const struct segment *segment, bool passes)
{
    if (!sender->has_sent)
        sender->next = sender->acked = segment->seq;
    sender->has_sent = true;
    const bool probe = is_probe(sender, segment);
    const bool takes_room = segment_end(segment) != segment->seq;
    const bool resend = takes_room && seq_before(segment->seq, sender->next) &&
                        !seq_after(segment->seq, sender->acked);
    if (seq_after(segment_end(segment), sender->next))
        sender->next = segment_end(segment);
    sender->expects = segment->ack;
    sender->fin_passed |= passes && segment->flags & TCP_FIN;
    if (!in_doubt(connection))
        return;
    if ((probe || resend) && sender->resends.count < MOST_RESENDS)
        ARRAY_PUSH(sender->resends, segment->time);
    sender->probing |= probe;
    sender->got_through |= passes && takes_room;
    if (!passes && takes_room)
        sender->waiting_since = time_min(sender->waiting_since, segment->time);
}

static void add_acknowledgment(struct connection *connection, struct end *receiver,
                               const struct segment *segment)
{
    const bool advances = seq_after(segment->ack, receiver->acked);
    if (advances)
        receiver->acked = segment->ack;
    receiver->probing = false;
    /* An application that gives up also acknowledges, in its FIN, what came before the cut. */
    if (receiver->waiting_since == NEVER || (segment->flags & TCP_FIN && !receiver->got_through))
        return;
    if (advances)
        connection->stall = time_max(connection->stall, segment->time - receiver->waiting_since);
    /* Behind a closed window, the wait is no longer the outage's doing. */
    if (advances || segment->window == 0)
        receiver->waiting_since = NEVER;
}

void connection_add(struct connection *connection, const struct segment *segment, enum party from,
                    bool passes, const struct schedule *schedule)
{
    struct end *sender = &connection->ends[from];
    if (segment->flags & TCP_RST) {
        add_reset(connection, segment, from, passes);
        return;
    }
    add_sending(connection, sender, segment, passes);
    if (passes && segment->length > 0 && segment->time >= schedule->cut)
        connection->data_at = time_min(connection->data_at, segment->time);
    if (passes && segment->flags & TCP_ACK && !is_probe(sender, segment)) {
        connection->established = true;
        add_acknowledgment(connection, &connection->ends[!from], segment);
    }
    /* An end that closes needs no answer to its keep-alive any more. */
    if (passes && segment->flags & TCP_FIN)
        sender->probing = false;
    note_if_resumed(connection, segment->time, schedule);
    if (in_doubt(connection) && segment->flags & TCP_FIN && sender->closed_at == NEVER)
        sender->fin_at = time_min(sender->fin_at, segment->time);
}

bool connection_cut(struct connection *connection, instant cut)
{
    struct end *ends = connection->ends;
    if (!connection->established || connection->reset ||
        (ends[PARTY_CLIENT].fin_passed && ends[PARTY_SERVER].fin_passed))
        return false;
    connection->phase = PHASE_IN_DOUBT;
    for (enum party party = 0; party < PARTY_COUNT; party++)
        ends[party].waiting_since = ends[party].acked == ends[party].next ? NEVER : cut;
    return true;
}

/* TCP shows no difference between a server that is done and one whose timeout ran out. But one
 * that times out had nothing to send, or no room for it, or was waiting for the client's data. */
static void judge_reply(struct connection *connection, const struct schedule *schedule)
{
    const struct end *server = &connection->ends[PARTY_SERVER];
    if (server->closed_at == NEVER)
        return;
    if (connection->reply == REPLY_OPEN)
        connection->reply =
            server->state.queued > 1 && !server->state.full ? REPLY_FINISHED : REPLY_ABANDONED;
    if (connection->ends[PARTY_CLIENT].waiting_since != NEVER && schedule_resumes(schedule))
        connection->reply = REPLY_ABANDONED;
}

/* Whether it was as good as closed at the cut, which the packets did not show. */
static bool was_over(const struct connection *connection, const struct schedule *schedule)
{
    const struct end *client = &connection->ends[PARTY_CLIENT];
    const struct end *server = &connection->ends[PARTY_SERVER];
    if (!client->state.exists)
        return true;
    if (client->closed_at < client->looked_at && !end_closed_in_outage(client, schedule))
        return true;
    return server->fin_passed && !server->got_through && server->closed_at < server->looked_at &&
           !end_closed_in_outage(server, schedule);
}

bool connection_is_watched(const struct connection *connection)
{
    const struct end *ends = connection->ends;
    return in_doubt(connection) && (ends[PARTY_CLIENT].gone_at >= ends[PARTY_CLIENT].looked_at ||
                                    ends[PARTY_SERVER].gone_at >= ends[PARTY_SERVER].looked_at);
}

void connection_look(struct connection *connection, const struct socket_sample samples[PARTY_COUNT],
                     instant now, const struct schedule *schedule)
{
    bool changing = false;
    for (enum party party = 0; party < PARTY_COUNT; party++) {
        struct end *end = &connection->ends[party];
        end_look(end, &samples[party], now);
        changing |= end_is_changing(end);
        if (samples[party].state.queued > 0 && schedule_is_cut(schedule, now))
            end->waiting_since = time_min(end->waiting_since, now);
    }
    judge_reply(connection, schedule);
    if (was_over(connection, schedule))
        connection->phase = PHASE_UNTRIED;
    else if (!changing)
        note_if_resumed(connection, now, schedule);
}

struct rehearsed_connection connection_describe(const struct connection *connection,
                                                const struct schedule *schedule,
                                                instant client_failed_at)
{
    const struct end *server = &connection->ends[PARTY_SERVER];
    struct rehearsed_connection described = {
        .client_port = connection->ends[PARTY_CLIENT].endpoint.port,
        .stall = NAN,
        .resumed_after = NAN,
        .data_after = NAN,
    };
    enum end_cause causes[PARTY_COUNT] = {cause_at(connection, PARTY_CLIENT, schedule),
                                          cause_at(connection, PARTY_SERVER, schedule)};
    /* If the client fails, the server's last words were no reply but its reason for closing. */
    const bool turned_away = connection->phase == PHASE_SURVIVED && client_failed_at != NEVER &&
                             end_closed_in_outage(server, schedule);
    if (turned_away)
        causes[PARTY_CLIENT] = causes[PARTY_SERVER] = ENDED_APPLICATION;
    for (enum party party = 0; party < PARTY_COUNT; party++)
        described.ends[party] = end_describe(&connection->ends[party], causes[party], schedule);
    if (connection->replaced && causes[PARTY_SERVER] == ENDED_NOT) {
        described.ends[PARTY_SERVER].setting = SETTING_NONE;
        described.ends[PARTY_SERVER].timer_due = NAN;
    }
    if (turned_away)
        described.ends[PARTY_CLIENT].ended_after = schedule_seconds(schedule, client_failed_at);

    if (causes[PARTY_CLIENT] || causes[PARTY_SERVER] || !schedule_resumes(schedule)) {
        described.survived = VERDICT_FAIL;
    } else if (connection->phase == PHASE_SURVIVED) {
        described.survived = VERDICT_PASS;
        described.stall = duration_seconds(connection->stall);
        described.resumed_after = schedule_seconds(schedule, connection->resumed_at);
        described.data_after = schedule_arrival(schedule, connection->data_at);
    }
    return described;
}
