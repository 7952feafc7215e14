/* The longest stall that a blocked writer puts up with, from downloads that stalled side by side.
 */
#ifndef TPROBE_INFERENCE_SURVIVAL_SEND_TIMEOUT_H
#define TPROBE_INFERENCE_SURVIVAL_SEND_TIMEOUT_H

#include "inference/error_model.h"
#include "inference/survival/habits.h"

struct send_timeout {
    bool tried;
    double survived;    /* the longest stall that was, in seconds; 0 if none */
    double died;        /* the shortest that was not; INFINITY if none */
    bool cut_short;     /* one resumed, only to find that the application had closed */
    bool disagree;      /* a longer stall than `died` was survived too */
    struct measure sft; /* on this path: from the first resend to the last that is in time */
};

struct send_timeout infer_send_timeout(const struct observations *observed,
                                       const struct habits *habits, const struct error_model *error,
                                       struct result *result);

#endif
