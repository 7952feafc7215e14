/* The trials that a plan calls for. */
#ifndef TPROBE_PROBE_ROSTER_H
#define TPROBE_PROBE_ROSTER_H

#include "probe/experiment.h"

enum {
    ROSTER_ATTEMPTS = 4 /* connections for one trial, at most */
};

typedef ARRAY(struct trial) roster;

/* In the order they should start. Only the experiment, variant and outage of each are set. */
roster roster_for(const struct plan *plan);

#endif
