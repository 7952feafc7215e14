/* The distribution of how late timed packets left, in constant space. */
#ifndef TPROBE_NET_FLEET_LATENESS_H
#define TPROBE_NET_FLEET_LATENESS_H

#include "base/time.h"

enum {
    LATENESS_STEPS = 16, /* buckets to each doubling, so a quantile is at most 7% high */
    LATENESS_BUCKETS = 60 * LATENESS_STEPS,
};

/* A zeroed one is empty. */
struct lateness {
    uint64_t count;
    duration worst;
    uint64_t buckets[LATENESS_BUCKETS];
};

void lateness_add(struct lateness *lateness, duration late);

/* What this fraction of them did not exceed. 0 when there are none. */
duration lateness_quantile(const struct lateness *lateness, double fraction);

#endif
