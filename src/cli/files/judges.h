/* Turns a finished tracker's senders into results on two cores, and hands them out in order. */
#ifndef TPROBE_CLI_FILES_JUDGES_H
#define TPROBE_CLI_FILES_JUDGES_H

#include "conformance/conformance.h"
#include "tracking/tracker.h"

struct judges;

/* Until judges_close(), the tracker's `count` senders are theirs. */
struct judges *judges_open(struct tracker *tracker, size_t count, enum standard standard);

/* The caller frees it. NULL after the last. */
struct result *judges_next(struct judges *judges);

void judges_close(struct judges *judges);

#endif
