/* K, alpha and beta: the values that fit every response, where those are few. */
#ifndef TPROBE_INFERENCE_MEASURES_GAINS_H
#define TPROBE_INFERENCE_MEASURES_GAINS_H

#include "inference/measures/backoff.h"
#include "inference/measures/responses.h"
#include "inference/measures/rto_min.h"

struct fitted_gains {
    struct cited_measure k;
    struct measure alpha, beta;
};

struct fitted_gains infer_gains(const struct evidence *evidence, const struct error_model *error,
                                const response_list *responses, const struct backoff *backoff,
                                const struct rto_min *rto_min, const struct measure *cap);

#endif
