#include "events/restart.h"

/* A server takes a moment to close all of its connections, and a lost FIN comes again. */
#define CLOSING_TIME (1500 * MILLISECOND)
/* Beyond two round trips, an RST this soon after a SYN-ACK answered a prompt ACK. */
#define AT_ONCE (20 * MILLISECOND)
/* SYN-ACKs closer than this are the path's duplicates. */
#define SAME_COPY (100 * MILLISECOND)

static bool is_young(const struct restarts *restarts, duration age_of_handshake)
{
    return 3 * age_of_handshake < 2 * restarts->tolerated_half_open;
}

/* Applications check their timeouts only now and then, so one idle connection may get twice as old
 * as another. A kernel's timers differ less, if it keeps a handshake at all. */
static bool is_premature(const struct restarts *restarts, const struct ending *ending,
                         instant since)
{
    const duration age = ending->seen.time - ending->born;
    if (ending->role == MONITOR_IDLE)
        return 2 * age < restarts->tolerated_idle;
    /* No restart `since` then explains an earlier loss. */
    const bool may_be_dismissed =
        restarts->dismisses || (restarts->lost_young && restarts->lost_young < since);
    return is_young(restarts, age) && (ending->was_kept || !may_be_dismissed);
}

/* Their ends made room, so a host that refuses the very next connection is not merely full. */
static bool preceded_refusal(const struct restarts *restarts, const struct ending *one,
                             const struct ending *other)
{
    return restarts->accepted < time_min(one->seen.time, other->seen.time) &&
           restarts->refused > time_max(one->seen.time, other->seen.time);
}

static bool ended_together(const struct ending *one, const struct ending *other)
{
    if (one == other || one->earliest > other->seen.time || other->earliest > one->seen.time)
        return false;
    /* A handshake's end is seen only when we ask, so its age tells nothing. */
    if (one->role != MONITOR_IDLE || other->role != MONITOR_IDLE)
        return true;
    const duration apart = one->seen.time - other->seen.time;
    return llabs(apart) < llabs(apart - (one->born - other->born));
}

static bool find_restart(const struct restarts *restarts, struct disturbance *event)
{
    const struct ending *end =
        restarts->endings + time_min(restarts->ending_count, RESTART_ENDINGS);
    for (const struct ending *one = restarts->endings; one < end; one++) {
        for (const struct ending *other = restarts->endings; other < end; other++) {
            const instant since = time_max(one->earliest, other->earliest);
            if (!ended_together(one, other) ||
                !(is_premature(restarts, one, since) || preceded_refusal(restarts, one, other)))
                continue;
            *event = (struct disturbance){
                .kind = RUN_EVENT_RESTART,
                .at = one->seen.time < other->seen.time ? one->seen : other->seen,
                .since = since,
            };
            return true;
        }
    }
    return false;
}

static void add_ending(struct restarts *restarts, const struct watched_connection *connection,
                       const struct segment *segment, instant earliest)
{
    restarts->endings[restarts->ending_count++ % RESTART_ENDINGS] = (struct ending){
        .seen = {segment->time, segment->frame},
        .earliest = earliest,
        .born = connection->opened,
        .role = connection->role,
        .was_kept = connection->last_synack - connection->first_synack > SAME_COPY,
    };
}

static void follow_handshake(struct restarts *restarts, const struct watched_connection *connection,
                             const struct segment *segment)
{
    const bool witness = connection->role == MONITOR_HALF_OPEN;
    const duration age = segment->time - connection->first_synack;
    if (segment->flags & TCP_RST) {
        restarts->handshake_lost = segment->time;
        restarts->dismisses |= age <= 2 * (connection->first_synack - connection->opened) + AT_ONCE;
        if (witness)
            add_ending(restarts, connection, segment, connection->last_synack);
        else if (!restarts->lost_young && is_young(restarts, age))
            restarts->lost_young = segment->time;
    } else if (segment->flags & TCP_SYN || witness) {
        restarts->tolerated_half_open = time_max(restarts->tolerated_half_open, age);
    }
}

/* Our own view of it proves nothing, since its FIN may have been lost. A bare ACK does. */
static void follow_idle(struct restarts *restarts, const struct watched_connection *connection,
                        const struct segment *segment)
{
    if (segment->flags & TCP_RST || shows_close(connection, segment))
        add_ending(restarts, connection, segment, segment->time - CLOSING_TIME);
    else if (!segment->length && segment->seq == connection->received)
        restarts->tolerated_idle =
            time_max(restarts->tolerated_idle, segment->time - connection->served);
}

bool restarts_note(struct restarts *restarts, const struct watched_connection *connection,
                   const struct segment *segment, struct disturbance *event)
{
    if (!connection->first_synack)
        *(segment->flags & TCP_RST ? &restarts->refused : &restarts->accepted) = connection->opened;
    else if (!connection->accepted)
        follow_handshake(restarts, connection, segment);
    else if (connection->role == MONITOR_IDLE && connection->served && !connection->closed)
        follow_idle(restarts, connection, segment);
    else
        return false;
    return find_restart(restarts, event);
}
