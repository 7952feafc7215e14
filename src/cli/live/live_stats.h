/* What --stats prints. */
#ifndef TPROBE_CLI_LIVE_LIVE_STATS_H
#define TPROBE_CLI_LIVE_LIVE_STATS_H

#include <stdio.h>

#include "net/fleet/fleet.h"

/* One "stats: NAME VALUE" line for each figure, times in seconds. */
void live_stats_print(FILE *stream, const struct fleet_totals *totals);

#endif
