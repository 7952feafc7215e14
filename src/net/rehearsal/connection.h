/* One connection of a rehearsal. If it is open at the cut, it is in doubt until both
 * ends are there and neither waits for anything that the cut withheld, or until both
 * have let go. Like its ends, it makes no system call. */
#ifndef TPROBE_NET_REHEARSAL_CONNECTION_H
#define TPROBE_NET_REHEARSAL_CONNECTION_H

#include "base/table.h"
#include "net/rehearsal/end.h"
#include "packet/segment.h"

enum connection_phase {
    PHASE_UNTRIED, /* it was not open at the cut, or the cut is yet to come */
    PHASE_IN_DOUBT,
    PHASE_SURVIVED,
};

/* How the server's application left it. */
enum reply_state {
    REPLY_OPEN,
    REPLY_FINISHED, /* it closed, but only because it had written its reply */
    REPLY_ABANDONED,
};

struct connection {
    struct table_link link;
    struct end ends[PARTY_COUNT];
    enum connection_phase phase;
    uint32_t first_seq; /* the client's */
    bool established;
    bool reset;
    bool listed;   /* it is in the report */
    bool replaced; /* a standby has taken the place of its server */
    instant opened_at;
    instant resumed_at; /* or NEVER */
    instant data_at;    /* the first data after the outage; or NEVER */
    duration stall;
    enum reply_state reply;
};

/* From the client's SYN. */
struct connection connection_from(const struct segment *syn);

/* For one on the heap. */
void connection_free(struct connection *connection);

/* Takes each segment as it is sent. It `passes` unless the cut drops it. */
void connection_add(struct connection *connection, const struct segment *segment, enum party from,
                    bool passes, const struct schedule *schedule);

/* At the cut. True if it is open, and so now in doubt. */
bool connection_cut(struct connection *connection, instant cut);

/* Whether it needs more looks at its sockets. */
bool connection_is_watched(const struct connection *connection);

void connection_look(struct connection *connection, const struct socket_sample samples[PARTY_COUNT],
                     instant now, const struct schedule *schedule);

/* `client_failed_at` is when the client exited with an error, or NEVER. Release each end's
 * `sent` with ARRAY_FREE(). */
struct rehearsed_connection connection_describe(const struct connection *connection,
                                                const struct schedule *schedule,
                                                instant client_failed_at);

#endif
