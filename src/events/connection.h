/* The little that the search for events remembers of each open connection. */
#ifndef TPROBE_EVENTS_CONNECTION_H
#define TPROBE_EVENTS_CONNECTION_H

#include "base/array.h"
#include "packet/trial_mark.h"

struct watched_connection {
    struct endpoint prober;
    enum monitor_role role;
    instant opened;
    instant first_synack, last_synack; /* 0 until there is one */
    bool accepted;                     /* the target has sent more than SYN-ACKs */
    bool closed;                       /* and a FIN */
    instant served;                    /* its latest data; or 0 */
    uint32_t received;                 /* past the target's highest byte */
    uint32_t acked;                    /* the target's highest ACK */
    uint32_t our_ack;

    /* Our segments that call for an answer: see silence.h. */
    instant requested;   /* our latest request */
    bool poked;          /* the latest was a keep-alive */
    unsigned unanswered; /* since this connection's last answer */
    unsigned missed;     /* of those, since the target's last answer on any connection */
    unsigned owed;       /* the same, in the silence that ended last */
};

/* A FIN, or a bare ACK whose sequence number is past one that was lost. */
static inline bool shows_close(const struct watched_connection *connection,
                               const struct segment *segment)
{
    return segment->flags & TCP_FIN ||
           (segment_end(segment) == segment->seq && segment->seq == connection->received + 1);
}

typedef ARRAY(struct watched_connection) watched_connections;

#endif
