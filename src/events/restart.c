#include "events/restart.h"

/* A server takes a moment to close all of its connections, and a lost FIN comes again. */
#define CLOSING_TIME (1500 * MILLISECOND)

static bool is_idle_witness(const struct watched_connection *connection)
{
    return connection->role == MONITOR_IDLE && connection->served && !connection->closed;
}

static void tolerate(duration *tolerated, const struct watched_connection *connection, instant now)
{
    *tolerated = time_max(*tolerated, now - connection->first_synack);
}

void restarts_note_ours(struct restarts *restarts, const struct watched_connection *connection,
                        const struct segment *segment)
{
    if (segment->flags & TCP_RST && is_idle_witness(connection))
        tolerate(&restarts->tolerated_idle, connection, segment->time);
}

/* Applications check their timeouts only now and then, so one idle connection may get twice as old
 * as another. A kernel keeps every handshake for the same time. */
static bool is_premature(const struct restarts *restarts, const struct ending *ending)
{
    const duration age = ending->seen.time - ending->born;
    return ending->role == MONITOR_IDLE
               ? 2 * age < restarts->tolerated_idle
               : ending->role == MONITOR_HALF_OPEN && age < restarts->tolerated_half_open;
}

static bool ended_together(const struct ending *one, const struct ending *other)
{
    const bool overlap = one->earliest <= other->seen.time && other->earliest <= one->seen.time;
    if (one == other || !overlap || (one->role == MONITOR_IDLE) != (other->role == MONITOR_IDLE))
        return false;
    /* A handshake's end is seen only when we ask, so its age tells nothing. */
    const duration apart = one->seen.time - other->seen.time;
    return one->role != MONITOR_IDLE || llabs(apart) < llabs(apart - (one->born - other->born));
}

static bool find_restart(const struct restarts *restarts, struct disturbance *event)
{
    const struct ending *end =
        restarts->endings + time_min(restarts->ending_count, RESTART_ENDINGS);
    for (const struct ending *one = restarts->endings; one < end; one++) {
        for (const struct ending *other = restarts->endings;
             other < end && is_premature(restarts, one); other++) {
            if (!ended_together(one, other))
                continue;
            *event = (struct disturbance){
                .kind = RUN_EVENT_RESTART,
                .at = one->seen.time < other->seen.time ? one->seen : other->seen,
                .since = time_max(one->earliest, other->earliest),
            };
            return true;
        }
    }
    return false;
}

static void add_ending(struct restarts *restarts, const struct watched_connection *connection,
                       const struct segment *segment, enum monitor_role role, instant earliest)
{
    restarts->endings[restarts->ending_count++ % RESTART_ENDINGS] =
        (struct ending){{segment->time, segment->frame}, earliest, connection->first_synack, role};
}

bool restarts_note_theirs(struct restarts *restarts, const struct watched_connection *connection,
                          const struct segment *segment, struct disturbance *event)
{
    const bool half_open = connection->first_synack && !connection->accepted;
    if (half_open && segment->flags & TCP_RST) {
        restarts->handshake_lost = segment->time;
        const bool witness = connection->role == MONITOR_HALF_OPEN;
        add_ending(restarts, connection, segment, witness ? MONITOR_HALF_OPEN : MONITOR_NONE,
                   connection->last_synack);
    } else if (half_open && (segment->flags & TCP_SYN || connection->role == MONITOR_HALF_OPEN)) {
        tolerate(&restarts->tolerated_half_open, connection, segment->time);
    } else if (!is_idle_witness(connection)) {
        return false;
    } else if (segment->flags & (TCP_FIN | TCP_RST)) {
        add_ending(restarts, connection, segment, MONITOR_IDLE, segment->time - CLOSING_TIME);
    } else {
        tolerate(&restarts->tolerated_idle, connection, segment->time);
    }
    return find_restart(restarts, event);
}
