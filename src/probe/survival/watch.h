/* How long a waiting connection is watched for a keep-alive, or for an idle close. */
#ifndef TPROBE_PROBE_SURVIVAL_WATCH_H
#define TPROBE_PROBE_SURVIVAL_WATCH_H

#include "probe/plan.h"

/* The longest of the plan's outages; 0 if it has none. */
duration longest_outage(const struct plan *plan);

/* Never less than `outage`, and otherwise short enough to leave it time. */
duration idle_watch(const struct plan *plan, duration outage);

#endif
