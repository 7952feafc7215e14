/* Progress of a live run on standard error: a few lines redrawn in place on a
 * terminal, and an occasional plain line anywhere else. */
#ifndef TPROBE_CLI_LIVE_LIVE_PROGRESS_H
#define TPROBE_CLI_LIVE_LIVE_PROGRESS_H

#include "net/fleet/fleet.h"

struct live_progress {
    duration max_time;
    bool resumable;
    bool on_terminal;
    int rows_drawn;
    duration next_line;
    bool announced[MEASURE_COUNT];
};

struct live_progress live_progress_start(duration max_time, bool resumable);
void live_progress_show(struct live_progress *display, const struct fleet_progress *progress);

/* Clears the terminal's lines for other output. */
void live_progress_erase(struct live_progress *display);

#endif
