/* The unit of the timestamp clock: a ladder's length over its timestamps' advance (paper 6.1). */
#ifndef TPROBE_INFERENCE_MEASURES_TIMESTAMP_TICK_H
#define TPROBE_INFERENCE_MEASURES_TIMESTAMP_TICK_H

#include "inference/evidence.h"

struct measure infer_timestamp_tick(const struct evidence *evidence, double jitter);

#endif
