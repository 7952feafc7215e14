/* Carries a limit from the probed path to clients at any RTT up to SAFE_RTT_MOST.
 *
 * A ladder ends at a count or at a deadline, and the packets give only a lower bound of each. A
 * resend is certain if it is within both. Each RTO meets a deadline at another rung, and timers
 * that run late move the rungs, so the answer is the worst over both. Times are seconds. */
#ifndef TPROBE_INFERENCE_SURVIVAL_ANY_CLIENT_H
#define TPROBE_INFERENCE_SURVIVAL_ANY_CLIENT_H

#include "inference/series.h"

/* How the sender's timeouts grow. */
struct ladder_shape {
    const struct series *observed; /* the quickest of the settled ladders */
    bool doubles;                  /* otherwise the observed gaps are scaled */
    size_t doublings; /* the most that a ladder showed: a backoff table may end there */
    double constant;  /* the part of each gap that does not scale */
    double least_cap, most_cap;
    double least_rto, most_rto; /* of the clients */
    const char *doubt;          /* why a near client may be far above the least; or NULL */
    bool adds_rtt;              /* to its floor, so that a low RTO is a near client's */
    double slack;               /* the share by which a timer may be late */
    double early;               /* how much a first timeout may be short */
};

/* What a ladder is known to be allowed. */
struct allowance {
    size_t resends;
    double since_original, since_first_resend; /* a deadline may count from either */
    double round_trips;                        /* that must fit between a resend and the deadline */
};

/* The longest outage that every client survives, whenever it starts. */
double survived_by_any_client(const struct ladder_shape *shape, const struct allowance *allowed);

#endif
