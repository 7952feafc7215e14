/* How far a gap in the capture may lie from the timeout that the sender set. Seconds. */
#ifndef TPROBE_INFERENCE_ERROR_MODEL_H
#define TPROBE_INFERENCE_ERROR_MODEL_H

#include <stdbool.h>

#include "inference/steps.h"

/* The coarsest tick in use: the 500 ms heartbeat of BSD and its heirs. */
#define COARSEST_TICK 0.5

/* In a timeout of more ticks than this, one tick does not matter. */
#define NEGLIGIBLE_TICKS 100
/* Where the tick is only a bound, a timer that rounds up to it is taken to run this many or more.
 */
#define ROUNDED_UP_TICKS 16

struct error_model {
    double jitter;     /* the path's: either way */
    double tick;       /* G, or the most it can be: a first gap may be that much short */
    bool tick_known;   /* it is G itself */
    bool heartbeat;    /* it counts ticks, so first gaps are short and second ones exact */
    bool starts_level; /* its ladders of data do not double from the first gap to the second */
    double slack;      /* the share by which this sender's timers may be late */
};

/* The error in one first gap, slack aside. */
static inline double error_noise(const struct error_model *error)
{
    return error->tick + error->jitter;
}

#endif
