/* One side's stalls, from its ladders and its waits. */
#ifndef TPROBE_TRACKING_FLOWS_STALLS_H
#define TPROBE_TRACKING_FLOWS_STALLS_H

#include "tracking/flows/flow.h"

/* Whether anything that no ladder shows held this side up. */
bool stream_has_waited(const struct stream *stream);

/* Adds them to `stalls`, none overlapping another. `ladders` are the side's, settled. */
void stalls_collect(const struct flow *flow, unsigned side, const struct ladder *ladders,
                    size_t count, instant now, stall_list *stalls);

#endif
