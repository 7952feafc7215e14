#include "events/finder.h"

enum {
    /* A capture that lacks the resets must not make the list grow without end. */
    MOST_CONNECTIONS = 512,
    MOST_EVENTS = 256,
    LEAST_TURNED_AWAY = 3,
};

/* The resets that name one event leave within this time. */
#define RESETTING_TIME (500 * MILLISECOND)

static const enum setback setbacks[RUN_EVENT_KIND_COUNT] = {
    [RUN_EVENT_RESTART] = SETBACK_SERVER_RESTARTED,
    [RUN_EVENT_PATH_DOWN] = SETBACK_PATH_DOWN,
    [RUN_EVENT_PROBER_PAUSED] = SETBACK_PAUSED,
    [RUN_EVENT_TARGET_SILENT] = SETBACK_TARGET_SILENT,
};

enum setback setback_after(enum run_event_kind kind)
{
    return setbacks[kind];
}

void finder_free(struct finder *finder)
{
    ARRAY_FREE(finder->connections);
    ARRAY_FREE(finder->found.all);
}

static struct watched_connection *connection_of(const struct finder *finder,
                                                const struct endpoint *prober)
{
    ARRAY_EACH(connection, finder->connections)
        if (connection->prober.port == prober->port && endpoint_equal(&connection->prober, prober))
            return connection;
    return NULL;
}

static void forget(struct finder *finder, struct watched_connection *connection)
{
    *connection = finder->connections.items[--finder->connections.count];
}

/* The packets may prove a flap only after the prober's resets have named it. */
static bool restates_flap(struct finder *finder, const struct disturbance *event)
{
    struct disturbance *last = finder->found.all.count ? &ARRAY_LAST(finder->found.all) : NULL;
    if (!last || last->kind != RUN_EVENT_PATH_DOWN || event->kind != RUN_EVENT_PATH_DOWN ||
        event->since > last->since)
        return false;
    last->at = event->at;
    last->since = event->since;
    return true;
}

/* What was learnt of the server's patience may be of the old server, or stretched by the event. */
static void add_event(struct finder *finder, struct disturbance event)
{
    if (finder->found.all.count < MOST_EVENTS)
        ARRAY_PUSH(finder->found.all, event);
    finder->restarts = (struct restarts){0};
    ARRAY_EACH(connection, finder->connections)
        connection->role = MONITOR_NONE;
    finder->restarting |= event.kind == RUN_EVENT_RESTART;
    finder->turned_away = 0;
}

/* Takes the prober's word for an event that its resets name, unless the packets showed it too. */
static void read_reset(struct finder *finder, const struct segment *reset)
{
    enum run_event_kind kind = 0;
    while (kind < RUN_EVENT_TARGET_SILENT && (reset->window & PARTING_SETBACK) != setbacks[kind])
        kind++;
    if (kind == RUN_EVENT_TARGET_SILENT || !(reset->window & PARTING_SIGNED))
        return;
    const struct stamp now = {reset->time, reset->frame};
    struct disturbance *last = finder->found.all.count ? &ARRAY_LAST(finder->found.all) : NULL;
    if (last && last->kind == kind && now.time - last->known < RESETTING_TIME) {
        last->known = now.time;
        return;
    }
    const struct stamp at = kind == RUN_EVENT_PATH_DOWN && finder->silence.before_lull.time
                                ? finder->silence.before_lull
                                : finder->spoke;
    add_event(finder,
              (struct disturbance){
                  .kind = kind, .at = at, .since = at.time, .until = now, .known = now.time});
}

static enum sent_kind kind_of(const struct watched_connection *connection,
                              const struct segment *segment)
{
    if (segment->flags & TCP_RST)
        return connection->first_synack &&
                       !seq_after(connection->our_ack, connection->received - 1) &&
                       !connection->accepted
                   ? SENT_HANDSHAKE_RESET
                   : SENT_RESET;
    if (segment->flags & TCP_SYN)
        return SENT_SYN;
    if (segment->length)
        return seq_after(segment_end(segment), connection->acked) ? SENT_REQUEST : SENT_KEEP_ALIVE;
    return seq_after(segment->ack, connection->received) ? SENT_EARLY_ACK : SENT_ACK;
}

static void open_connection(struct finder *finder, const struct segment *syn)
{
    struct watched_connection *old = connection_of(finder, &syn->src);
    if (old || finder->connections.count == MOST_CONNECTIONS)
        forget(finder, old ? old : finder->connections.items);
    ARRAY_PUSH(finder->connections, (struct watched_connection){.prober = syn->src,
                                                                .role = monitor_role_of(syn),
                                                                .opened = syn->time,
                                                                .acked = syn->seq});
    if (!finder->found.first_syn)
        finder->found.first_syn = syn->time;
}

static bool follows_restart(const struct finder *finder,
                            const struct watched_connection *connection)
{
    return finder->restarting && connection->opened > ARRAY_LAST(finder->found.all).known;
}

static void add_ours(struct finder *finder, const struct segment *segment)
{
    if (segment->flags == TCP_SYN)
        open_connection(finder, segment);
    struct watched_connection *connection = connection_of(finder, &segment->src);
    if (connection) {
        silence_note_sent(&finder->silence, connection, kind_of(connection, segment), segment);
        connection->our_ack = segment->ack;
    }
    if (connection && segment->flags & TCP_RST) {
        if (follows_restart(finder, connection) && connection->first_synack && !connection->closed)
            finder->restarting = false;
        forget(finder, connection);
    }
    if (segment->flags & TCP_RST)
        read_reset(finder, segment);
    else
        finder->spoke = (struct stamp){segment->time, segment->frame};
}

/* Whether it shows that the target heard us, as a resend or a keep-alive does not. */
static bool is_answer(const struct watched_connection *connection, const struct segment *segment)
{
    if (!connection) /* we gave up waiting for it */
        return segment->flags & TCP_SYN;
    if (segment->flags & TCP_RST)
        return !connection->first_synack || connection->unanswered;
    if (!connection->first_synack)
        return segment->flags & TCP_SYN;
    const uint32_t end = segment_end(segment);
    return seq_after(segment->ack, connection->acked) || seq_after(end, connection->received) ||
           (end == segment->seq && end + 1 != connection->received);
}

static void follow_theirs(struct watched_connection *connection, const struct segment *segment)
{
    if (segment->flags & TCP_SYN && !connection->first_synack) {
        connection->first_synack = segment->time;
        connection->received = connection->our_ack = segment->seq;
    }
    if (!connection->first_synack)
        return;
    if (segment->flags & TCP_SYN)
        connection->last_synack = segment->time;
    connection->accepted |= !(segment->flags & TCP_SYN);
    connection->served = segment->length ? segment->time : connection->served;
    connection->closed |= shows_close(connection, segment);
    if (seq_after(segment_end(segment), connection->received))
        connection->received = segment_end(segment);
    if (seq_after(segment->ack, connection->acked))
        connection->acked = segment->ack;
}

static void add_theirs(struct finder *finder, const struct segment *segment)
{
    struct watched_connection *connection = connection_of(finder, &segment->dst);
    struct disturbance event = {0};
    bool found = false;
    if (!is_answer(connection, segment)) {
        silence_note_packet(&finder->silence, segment);
    } else if (silence_note_answer(&finder->silence, &finder->connections, connection, segment)) {
        event = finder->silence.ended;
        found = true;
    }
    if (connection && !found)
        found = restarts_note(&finder->restarts, connection, segment, &event);
    event.known = segment->time;
    if (found && !restates_flap(finder, &event))
        add_event(finder, event);
    if (!connection)
        return;
    shut_port_note(&finder->port, connection, finder->connections.count == 1, segment);
    if (follows_restart(finder, connection) && !connection->closed) {
        finder->restarting = !segment->length;
        finder->turned_away += (segment->flags & (TCP_FIN | TCP_RST)) != 0;
    }
    if (segment->flags & TCP_RST)
        forget(finder, connection);
    else
        follow_theirs(connection, segment);
}

void finder_add(struct finder *finder, const struct segment *segment, bool ours)
{
    if (segment->icmp_error)
        return;
    finder->now = time_max(finder->now, segment->time);
    (ours ? add_ours : add_theirs)(finder, segment);
}

bool finder_sees_silence(const struct finder *finder, struct disturbance *event)
{
    if (silence_is_for_good(&finder->silence, finder->now, event))
        return true;
    if (!finder->restarting)
        return shut_port_is_for_good(&finder->port, finder->now, event);
    if (finder->turned_away < LEAST_TURNED_AWAY ||
        finder->now - ARRAY_LAST(finder->found.all).known < DISTURBANCE_LEAST_ABSENCE)
        return false;
    *event = ARRAY_LAST(finder->found.all);
    event->kind = RUN_EVENT_TARGET_SILENT;
    event->known = NEVER;
    event->refuses = true;
    return true;
}

struct disturbances finder_events(const struct finder *finder)
{
    struct disturbances events = {.first_syn = finder->found.first_syn};
    ARRAY_EACH(event, finder->found.all)
        ARRAY_PUSH(events.all, *event);
    struct disturbance silence;
    if (finder_sees_silence(finder, &silence)) {
        events.all.count -=
            silence.refuses && finder->restarting; /* what looked like a restart was its end */
        ARRAY_PUSH(events.all, silence);
    }
    return events;
}
