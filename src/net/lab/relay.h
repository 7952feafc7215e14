/* Carries frames between the prober and the target, with the path's delay and loss.
 * It stands in for netem, which many kernels lack and a user cannot load. */
#ifndef TPROBE_NET_LAB_RELAY_H
#define TPROBE_NET_LAB_RELAY_H

#include "base/address.h"
#include "net/lab/path.h"
#include "net/lab/ring.h"

enum relay_side {
    RELAY_PROBER,
    RELAY_TARGET,
    RELAY_SIDES
};

/* Its owner opens and closes the rings and the descriptors. */
struct relay {
    struct path_settings path;
    struct ring *rings[RELAY_SIDES];
    int alarm;
    int stop; /* readable when the relay is to end */

    /* If set, the target's ring is a diverted loopback interface, and there the prober's
     * segments are both from and to this address. So a server that serves only its own
     * machine can be probed. */
    struct address local;
};

/* A thread's function. */
void *relay_run(void *context);

#endif
