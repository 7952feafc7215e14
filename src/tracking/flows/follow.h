/* Follows a connection, segment by segment. */
#ifndef TPROBE_TRACKING_FLOWS_FOLLOW_H
#define TPROBE_TRACKING_FLOWS_FOLLOW_H

#include "tracking/flows/flow.h"

/* Starts a zeroed flow, whose end 0 sent this segment. Follow with flow_add(). */
void flow_begin(struct flow *flow, const struct segment *segment);

/* Frees what the flow holds. */
void flow_clear(struct flow *flow, struct flow_context *context);

/* Takes a segment that this side sent. False, with nothing changed, if it
 * belongs to a new connection between the same ports. */
bool flow_add(struct flow *flow, unsigned side, const struct segment *segment,
              struct flow_context *context);

#endif
