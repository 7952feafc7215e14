/* Runs rehearsals at a testbed: for each, the client from its start to its end. */
#ifndef TPROBE_NET_REHEARSAL_RUN_H
#define TPROBE_NET_REHEARSAL_RUN_H

#include "net/rehearsal/testbed.h"

/* Is called a few times a second. `so_far` is NULL before the cut. */
typedef void run_watcher(void *context, duration elapsed, enum port_use use,
                         const struct rehearsal *so_far);

/* Set the first group and zero the rest. */
struct run {
    struct testbed *testbed;
    int signals; /* a signalfd; the first signal ends the rehearsal, and the next kills */
    duration after, max_time;
    duration within; /* or 0 */
    enum failover then;
    run_watcher *watch;
    void *context;

    unsigned interruptions;
};

/* `outage` may be NEVER. NULL if the path was never cut: the error says why, unless the
 * run was interrupted. The client has been stopped either way, and the server has not. */
struct rehearsal *run_rehearsal(struct run *run, duration outage, struct error *error);

/* Stops the server, while the path still carries its last packets. */
void run_finish(struct run *run);

#endif
