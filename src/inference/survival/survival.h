/* How long an outage is survived in each state of a connection, and in all of them. */
#ifndef TPROBE_INFERENCE_SURVIVAL_SURVIVAL_H
#define TPROBE_INFERENCE_SURVIVAL_SURVIVAL_H

#include "inference/measures/backoff.h"
#include "inference/measures/retries.h"
#include "inference/measures/rto_min.h"

struct survival_inputs {
    const struct evidence *evidence;
    const struct backoff *backoff;
    const struct rto_min *rto_min;
    const struct measure *initial_rto;
    const struct measure *cap;
    const struct retries *retries;
    double rtt;
    double sample_tick; /* the most that the sender rounds an RTT sample by */
};

/* Fills in result->survival, the measures from sft_safe on, and the outages that were tried. */
void infer_survival(const struct survival_inputs *inputs, struct result *result);

#endif
