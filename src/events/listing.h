/* From the events of a run to its result. */
#ifndef TPROBE_EVENTS_LISTING_H
#define TPROBE_EVENTS_LISTING_H

#include "events/disturbance.h"
#include "result/result.h"

/* Adds the event to the result. A target that never came back also gets its status and error. */
void list_event(struct result *result, const struct endpoint *target,
                const struct disturbance *event, instant first_syn);

#endif
