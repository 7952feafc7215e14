/* A connection that sends a keep-alive about twice a second, so that a flap of the path cannot fall
 * between the trials' own packets. Where the service leaves it open, it is also the oldest witness
 * of a restart. */
#ifndef TPROBE_PROBE_PULSE_H
#define TPROBE_PROBE_PULSE_H

#include "base/time.h"

/* A zeroed one has not begun. */
struct pulse {
    instant next_opening;
    unsigned ignored; /* keep-alives, while the target answered other connections */
};

struct prober;

void pulse_tend(struct prober *prober, instant now);

#endif
