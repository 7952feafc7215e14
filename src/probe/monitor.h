/* One connection that watches a run and measures nothing. It says as little as it can: a handshake,
 * at most one brief request, and keep-alives. */
#ifndef TPROBE_PROBE_MONITOR_H
#define TPROBE_PROBE_MONITOR_H

#include "packet/trial_mark.h"
#include "probe/client.h"
#include "probe/profile.h"

/* How far it goes unbidden. */
enum errand {
    ERRAND_KNOCK, /* to the SYN-ACK */
    ERRAND_ASK,   /* to the first bytes of a reply */
    ERRAND_FETCH, /* to the end of that reply */
};

/* A zeroed one is vacant. */
struct monitor {
    struct client client;
    enum monitor_role role;
    enum errand errand;
    unsigned acks;

    instant poked;         /* the latest keep-alive; or 0 */
    instant unanswered;    /* the first since the server was last heard; or 0 */
    unsigned pokes_owed;   /* how many those are */
    instant turn_began;    /* since when the server has had all that we said */
    duration kept_waiting; /* how long after that it showed that it had sent nothing more */
};

static inline bool monitor_is_vacant(const struct monitor *monitor)
{
    return monitor->client.state == CLIENT_CLOSED;
}

/* Whether the server has refused or reset it. */
static inline bool monitor_is_lost(const struct monitor *monitor)
{
    return monitor->client.state == CLIENT_REFUSED || monitor->client.state == CLIENT_RESET;
}

static inline bool monitor_is_served(const struct monitor *monitor, const struct profile *profile)
{
    return monitor->client.state == CLIENT_OPEN &&
           client_reply_bytes(&monitor->client, profile->preamble);
}

void monitor_receive(struct monitor *monitor, const struct segment *segment,
                     const struct profile *profile, instant now);

void monitor_poke(struct monitor *monitor, instant now);

#endif
