/* The stage before any measure: cuts every ladder and trial at the events of the run, as if the
 * capture of each connection had ended there. No measure need know of them. */
#ifndef TPROBE_INFERENCE_CUT_H
#define TPROBE_INFERENCE_CUT_H

#include "tracking/sender.h"

void cut_at_events(struct sender *sender);

#endif
