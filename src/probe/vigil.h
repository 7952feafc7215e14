/* Watches a run for the events that spoil it (events/finder.h), repeats what they spoiled, and
 * checks at the end that the target still answers. */
#ifndef TPROBE_PROBE_VIGIL_H
#define TPROBE_PROBE_VIGIL_H

#include "probe/run.h"

/* Begins every call into the prober. `due` is when that call should have come: if it is much
 * later, the prober was paused. */
void vigil_note_time(struct prober *prober, instant due, instant now);

/* Takes each of the target's segments before its connection does. */
void vigil_hear(struct prober *prober, const struct segment *segment, instant now);

/* Looks after the monitors, and takes a run whose trials have ended to its close. */
void vigil_tend(struct prober *prober, instant now);

#endif
