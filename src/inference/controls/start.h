/* The control for rules about a connection's first RTOs: what does its estimator start from? */
#ifndef TPROBE_INFERENCE_CONTROLS_START_H
#define TPROBE_INFERENCE_CONTROLS_START_H

#include "inference/measures/first_timeouts.h"

/* Seconds: a sample that lifts the RTO clear of the usual floors. */
#define LONG_SAMPLE 0.4
/* An RTO under this share of the initial one came from some RTT. */
#define UNDER_INITIAL 0.8

enum handshake {
    HANDSHAKE_TIMED, /* it gives an RTT sample, unless that connection used a SYN cookie */
    HANDSHAKE_IGNORED,
    HANDSHAKE_IN_DOUBT,
};

struct start {
    enum handshake handshake;
    /* With no sample of its own, a connection has an RTO that seems to come from some RTT. */
    bool inherits;
    /* From when our own connections may have filled a cache, unless one would show; or NEVER. */
    instant cached_from;
};

/* No start makes any difference to a `fixed_timer`. */
struct start infer_start(const struct evidence *evidence, const struct error_model *error,
                         const struct first_timeouts *firsts, bool fixed_timer);

/* Whether its connection may have started from an RTT that an earlier one left (RFC 9040). */
static inline bool start_may_be_cached(const struct start *start, const struct ladder *ladder)
{
    return start->inherits || ladder->history.established > start->cached_from;
}

/* Whether the first timeout follows a few ACKs that we held, and nothing else that sets an RTO. */
bool follows_chosen_samples(const struct series *series);

/* Whether the timeout after this one sample is an RTO that the sender uses when it has none. */
bool is_unsampled_rto(const struct error_model *error, const struct first_timeouts *firsts,
                      double sample, double timeout);

/* Whether an RTT that a settled connection left in a cache would give this timeout too. */
bool is_within_normal_rto(const struct first_timeouts *firsts, double timeout);

/* The most that a floor may make of an SRTT, or an added constant of an RTO. */
double floored_rto(const struct first_timeouts *firsts, double seconds);

#endif
