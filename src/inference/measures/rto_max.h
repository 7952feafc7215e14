/* The cap on the RTO (paper 5.5). */
#ifndef TPROBE_INFERENCE_MEASURES_RTO_MAX_H
#define TPROBE_INFERENCE_MEASURES_RTO_MAX_H

#include "inference/measures/backoff.h"

struct rto_max {
    struct cited_measure cap;
    double longest_wait; /* the longest timeout that no lost packet explains; or 0 */
    bool fixed;          /* it never backs off, and starts at its cap whatever the RTT */
};

struct rto_max infer_rto_max(const struct evidence *evidence, const struct backoff *backoff);

#endif
