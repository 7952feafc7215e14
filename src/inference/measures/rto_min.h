/* The floor under the RTO (paper 5.6). */
#ifndef TPROBE_INFERENCE_MEASURES_RTO_MIN_H
#define TPROBE_INFERENCE_MEASURES_RTO_MIN_H

#include "inference/measures/first_timeouts.h"

/* The variance term plays no part while it is under this share of the floor. */
#define IDLE_VARIANCE_SHARE (1.0 / 3)

/* How the floor joins the estimate. */
enum floor_form {
    FLOOR_UNKNOWN,
    FLOOR_UNDER_RTO,      /* max(floor, SRTT + variance) */
    FLOOR_UNDER_VARIANCE, /* SRTT + max(floor, variance) */
};

struct rto_min {
    struct cited_measure floor;
    enum floor_form form;
    double least_demand; /* the lowest RTO that settled samples called for; or INFINITY */
};

struct rto_min infer_rto_min(const struct evidence *evidence, const struct error_model *error,
                             const struct first_timeouts *firsts, double rto_unit);

/* The most that the RTO of a series of data can be, or INFINITY if it might be no timeout. */
double rto_upper_bound(const struct series *series, const struct error_model *error);

#endif
