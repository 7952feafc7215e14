/* The RTO at four points of a connection's life (paper 5.4, 5.6). */
#ifndef TPROBE_INFERENCE_MEASURES_FIRST_TIMEOUTS_H
#define TPROBE_INFERENCE_MEASURES_FIRST_TIMEOUTS_H

#include "inference/evidence.h"

struct first_timeouts {
    struct cited_measure initial, first_data, after_syn_loss, normal;
};

struct first_timeouts infer_first_timeouts(const struct evidence *evidence,
                                           const struct error_model *error);

#endif
