/* The last control: measures that contradict each other are withdrawn. */
#ifndef TPROBE_INFERENCE_CONTROLS_CONSISTENCY_H
#define TPROBE_INFERENCE_CONTROLS_CONSISTENCY_H

#include "result/result.h"

/* Makes both of each such pair unknown, and whatever was derived from any measure. */
void withdraw_contradictions(struct result *result);

#endif
