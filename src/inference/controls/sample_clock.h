/* The clock that a sender times round trips with, which may be far coarser than its timers. */
#ifndef TPROBE_INFERENCE_CONTROLS_SAMPLE_CLOCK_H
#define TPROBE_INFERENCE_CONTROLS_SAMPLE_CLOCK_H

#include "inference/evidence.h"

/* The most that a sample may be rounded by, in seconds: the timers' tick, the timestamps', or
 * a unit that every RTO is a multiple of. */
double infer_sample_tick(const struct evidence *evidence, const struct error_model *error,
                         const struct measure *timestamp_tick);

#endif
