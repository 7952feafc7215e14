/* G, the tick of the sender's timers. */
#ifndef TPROBE_INFERENCE_MEASURES_GRANULARITY_H
#define TPROBE_INFERENCE_MEASURES_GRANULARITY_H

#include "inference/evidence.h"

struct granularity {
    struct measure measure;
    double scatter; /* between the first timeouts of SYN-ACKs, which were all set alike; or NAN */
    struct error_model error; /* with the most slack that any timer has */
};

struct granularity infer_granularity(const struct evidence *evidence, double jitter,
                                     const struct measure *timestamp_tick);

#endif
