/* A progress bar on standard error, for a capture that takes a while to read. */
#ifndef TPROBE_CLI_FILES_READ_PROGRESS_H
#define TPROBE_CLI_FILES_READ_PROGRESS_H

#include "capture/capture.h"

struct read_progress {
    instant started;
    instant next_drawing; /* NEVER when quiet, or not on a terminal */
    int drawn;            /* columns */
};

struct read_progress read_progress_start(bool quiet);

/* Draws the bar if it is time to. */
void read_progress_show(struct read_progress *progress, const struct capture *capture);

/* Clears the line for other output. */
void read_progress_erase(struct read_progress *progress);

#endif
