/* The factor between successive timeouts, from the steps that no cap has touched. */
#ifndef TPROBE_INFERENCE_MEASURES_BACKOFF_H
#define TPROBE_INFERENCE_MEASURES_BACKOFF_H

#include "inference/measures/granularity.h"
#include "inference/measures/short_steps.h"

struct backoff {
    struct cited_measure factor;
    struct short_step short_step;
    bool adds_constant;       /* to each timeout, after backing off */
    unsigned connections;     /* whose data ladders gave the factor */
    struct error_model error; /* with no more slack than these steps leave room for */
};

struct backoff infer_backoff(const struct evidence *evidence, const struct granularity *tick);

#endif
