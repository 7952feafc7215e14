/* One sender's measures, with the evidence behind them. Times are seconds. */
#ifndef TPROBE_INFERENCE_FINDINGS_H
#define TPROBE_INFERENCE_FINDINGS_H

#include "base/stats.h"
#include "tracking/sender.h"

/* Timers fire late by at most an eighth: the worst of Linux's timer wheel. */
#define MOST_SLACK 0.125
/* The coarsest tick in use: the 500 ms heartbeat of BSD and its heirs. */
#define COARSEST_TICK 0.5

enum {
    SETTLED_SAMPLES = 20 /* after this many, an estimator has forgotten how it started */
};

/* A ladder's timeouts, without the resends that something else caused. */
struct climb {
    const struct ladder *ladder;
    numbers gaps; /* before each timeout; at least one */
    size_t rung;  /* of the first timeout */
    bool whole;   /* the first gap is one whole run of the timer */
    bool fresh;   /* and that timer was not backed off */
    bool late;    /* it would be fresh, but came so late that its original may be a resend */
};

static inline bool climb_is_data(const struct climb *climb)
{
    return climb->ladder->segment == SEGMENT_DATA || climb->ladder->segment == SEGMENT_FIN;
}

/* A few frames for a reader to open. */
struct citation {
    uint64_t frames[8];
    size_t count;
};

void cite_frame(struct citation *citation, uint64_t frame);

/* Cites the two ends of gap `index`. */
void cite_gap(struct citation *citation, const struct climb *climb, size_t index);

/* How the floor joins the estimate. */
enum floor_form {
    FLOOR_UNKNOWN,
    FLOOR_UNDER_RTO,      /* max(floor, SRTT + variance) */
    FLOOR_UNDER_VARIANCE, /* SRTT + max(floor, variance) */
};

struct findings {
    struct sender sender;
    struct result *result;
    ARRAY(struct climb) climbs; /* in the order of their first frames */
    struct citation citations[MEASURE_COUNT];

    /* The errors in a gap. */
    double jitter; /* the path's: either way */
    double tick;   /* G, or the most it can be: a first gap may be that much short */
    double slack;  /* the share by which this sender's timers may be late */

    double scatter; /* between the first timeouts of SYN-ACKs, which were all set alike; or NAN */
    bool heartbeat; /* it counts ticks, so first gaps are short and second ones exact */

    double longest_wait;                /* the longest timeout that no lost packet explains; or 0 */
    double deadline_low, deadline_high; /* from first resend to giving up, if a deadline it is */
    bool adds_constant;                 /* to each timeout, after backing off */
    double typical_base;                /* the RTO of the ladder that gave the count of retries */
    enum floor_form floor_form;
    unsigned floor_witnesses; /* timeouts that bear out the bound on rto_min */
    bool floor_pressed;       /* the samples given call for an RTO well under a second */
    unsigned backoff_connections;
};

/* Takes over the sender's contents. */
struct findings *findings_new(struct sender sender);

/* Frees the findings and hands over their result. */
struct result *findings_release(struct findings *findings);

static inline struct measure *findings_measure(const struct findings *findings, enum measure_id id)
{
    return &findings->result->measures[id];
}

#endif
