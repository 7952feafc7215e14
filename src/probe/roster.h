/* The trials that a plan calls for. */
#ifndef TPROBE_PROBE_ROSTER_H
#define TPROBE_PROBE_ROSTER_H

#include "probe/experiment.h"

enum {
    ROSTER_ATTEMPTS = 4 /* connections that the budget has for each trial */
};

typedef ARRAY(struct trial) roster;

/* The slowest first. Of each, only what the plan decides is set. */
roster roster_for(const struct plan *plan);

/* Their indices, the most valuable first. The caller frees them. */
size_t *roster_by_value(const roster *trials);

#endif
