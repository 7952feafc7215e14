/* Tells the user what limited a run, which experiments that cost, and what to do about it. */
#ifndef TPROBE_PROBE_SHORTFALL_H
#define TPROBE_PROBE_SHORTFALL_H

#include "probe/schedule.h"

/* Adds notes to the result of a run that has ended. */
void shortfall_report(const struct schedule *schedule, bool interrupted, struct result *result);

#endif
