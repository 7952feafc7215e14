/* Asks a target, with a fresh SYN, whether it is there: when it has missed several questions, until
 * it is back from a restart, and at the end of every run. */
#ifndef TPROBE_PROBE_KNOCK_H
#define TPROBE_PROBE_KNOCK_H

#include <stdbool.h>

#include "base/time.h"

/* A zeroed one has not knocked. */
struct knocks {
    instant latest;
    unsigned in_a_row; /* for the present reason */
};

struct prober;

void knock_tend(struct prober *prober, instant now);

/* Whether the target has yet to show, in the run's present phase, that it still serves. */
bool knock_is_unanswered(const struct prober *prober);

#endif
