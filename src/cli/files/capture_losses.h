/* Tells the user what a capture holds, or lacks, that the analysis could not use. */
#ifndef TPROBE_CLI_FILES_CAPTURE_LOSSES_H
#define TPROBE_CLI_FILES_CAPTURE_LOSSES_H

#include "capture/capture.h"

/* Packets that are plainly not TCP draw no warning: nothing is lost with them. */
void warn_of_losses(const struct capture_totals *totals, uint64_t evicted);

#endif
