/* A ladder from its original to its end, with the rungs that the path lost put
 * back from other ladders that started from the same RTO. */
#ifndef TPROBE_INFERENCE_MEASURES_LIFETIME_H
#define TPROBE_INFERENCE_MEASURES_LIFETIME_H

#include "inference/measures/timer.h"

struct lifetime {
    const struct climb *climb;
    numbers gaps;       /* one for each resend */
    double span;        /* from the first resend to the last */
    double alive, dead; /* since the original: its last sign of life, and its RST or NAN */
    bool died;          /* the sender is known to have given up */
    bool ordinary;      /* it started from the RTO that prompt ACKs give */
    bool complete;      /* and no resend can be missing */
};

typedef ARRAY(struct lifetime) lifetime_list;

/* Those of the longest climbs that pass the filter. */
lifetime_list lifetimes_where(const struct findings *findings, climb_filter *filter);
void lifetimes_free(lifetime_list *lifetimes);

/* How long after its last resend the timer would next expire. */
double lifetime_next_gap(const struct findings *findings, const struct lifetime *lifetime);

#endif
