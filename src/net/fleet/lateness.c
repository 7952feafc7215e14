#include "net/fleet/lateness.h"

void lateness_add(struct lateness *lateness, duration late)
{
    duration scaled = time_max(late, 0);
    int64_t doublings = 0;
    for (; scaled / 2 >= LATENESS_STEPS; scaled /= 2)
        doublings++;
    lateness->buckets[doublings * LATENESS_STEPS + scaled]++;
    lateness->count++;
    lateness->worst = time_max(lateness->worst, late);
}

static duration bucket_top(int bucket)
{
    const int doublings = bucket < LATENESS_STEPS ? 0 : bucket / LATENESS_STEPS - 1;
    return (duration)(((uint64_t)(bucket - doublings * LATENESS_STEPS + 1) << doublings) - 1);
}

duration lateness_quantile(const struct lateness *lateness, double fraction)
{
    uint64_t seen = 0;
    for (int bucket = 0; bucket < LATENESS_BUCKETS; bucket++) {
        seen += lateness->buckets[bucket];
        if ((double)seen >= fraction * (double)lateness->count)
            return time_min(bucket_top(bucket), lateness->worst);
    }
    return lateness->worst;
}
