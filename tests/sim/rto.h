/* The simulated stack's retransmission timer. */
#ifndef TPROBE_TESTS_SIM_RTO_H
#define TPROBE_TESTS_SIM_RTO_H

#include "sim/stack.h"

struct rto {
    double srtt, rttvar; /* nanoseconds */
    unsigned samples;
    duration base;
    unsigned backoffs;
};

void rto_sample(struct rto *rto, const struct stack_settings *settings, duration sample);

/* What a connection starts from when a cache gives it another's estimate. */
struct rto rto_inherit(const struct rto *cached, const struct stack_settings *settings);

/* With its backoff and cap. */
duration rto_current(const struct rto *rto, const struct stack_settings *settings, bool is_synack);

/* When a timer set now for `span` fires. */
instant rto_expiry(const struct stack_settings *settings, struct random *random, instant now,
                   duration span);

#endif
