/* Hands what a flow shows to its sender. The flow is unchanged, and may go on. */
#ifndef TPROBE_TRACKING_FLOWS_COLLECT_H
#define TPROBE_TRACKING_FLOWS_COLLECT_H

#include "tracking/flows/flow.h"

/* Whether flow_collect() has anything to say of this side. */
bool flow_has_findings(const struct flow *flow, unsigned side);

/* Adds copies of one side's ladders and stalls, and what goes with them, to its sender. */
void flow_collect(const struct flow *flow, unsigned side, const struct flow_context *context,
                  struct sender *sender);

#endif
