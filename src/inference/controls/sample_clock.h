/* The clock that a sender times round trips with, which may be far coarser than its timers. */
#ifndef TPROBE_INFERENCE_CONTROLS_SAMPLE_CLOCK_H
#define TPROBE_INFERENCE_CONTROLS_SAMPLE_CLOCK_H

#include "inference/controls/start.h"

struct sample_clock {
    double tick;     /* the most that a sample is rounded by, in seconds */
    double rto_unit; /* that every RTO is a multiple of, if it is longer than G; or 0 */
};

struct sample_clock infer_sample_clock(const struct evidence *evidence,
                                       const struct error_model *error,
                                       const struct measure *timestamp_tick);

#endif
