/* Tells the user what limited a run, and what to do about it. */
#ifndef TPROBE_PROBE_SHORTFALL_H
#define TPROBE_PROBE_SHORTFALL_H

#include "probe/schedule.h"

/* Adds notes to the result of a run that sent its first SYN at `started`, and has ended as `end`
 * says. */
void shortfall_report(const struct schedule *schedule, enum setback end, instant started,
                      struct result *result);

#endif
