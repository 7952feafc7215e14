/* The RTO at four points of a connection's life (paper 5.4, 5.6). */
#ifndef TPROBE_INFERENCE_MEASURES_FIRST_TIMEOUTS_H
#define TPROBE_INFERENCE_MEASURES_FIRST_TIMEOUTS_H

#include "inference/evidence.h"

/* RFC 6298 2.1, in seconds. It stands in for a sender's own until that is seen. */
#define STANDARD_INITIAL_RTO 1.0

struct first_timeouts {
    struct cited_measure initial, first_data, after_syn_loss, normal;
};

struct first_timeouts infer_first_timeouts(const struct evidence *evidence,
                                           const struct error_model *error);

#endif
