/* The simulated stack's retransmission timer. */
#ifndef TPROBE_TESTS_SIM_RTO_H
#define TPROBE_TESTS_SIM_RTO_H

#include "sim/stack.h"

struct rto {
    double srtt, rttvar; /* nanoseconds */
    bool sampled;
    duration base;
    unsigned backoffs;
};

void rto_sample(struct rto *rto, const struct stack_settings *settings, duration sample);

/* With its backoff and cap. */
duration rto_current(const struct rto *rto, const struct stack_settings *settings);

/* When a timer set now for `span` fires. */
instant rto_expiry(const struct stack_settings *settings, struct random *random, instant now,
                   duration span);

#endif
