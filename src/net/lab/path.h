/* What the lab's path does to the packets of one direction. */
#ifndef TPROBE_NET_LAB_PATH_H
#define TPROBE_NET_LAB_PATH_H

#include "base/random.h"
#include "base/time.h"

struct path_settings {
    duration rtt;
    duration jitter; /* a round trip takes rtt, give or take this */
    double loss;     /* a fraction, each way */
    uint64_t seed;
};

struct path_lane {
    struct random random;
    instant last_delivery;
};

static inline bool path_loses(const struct path_settings *path, struct path_lane *lane)
{
    return random_fraction(&lane->random) < path->loss;
}

/* When a packet that entered at `entered` is delivered. As in a queue, none overtakes another. */
static inline instant path_delivery(const struct path_settings *path, struct path_lane *lane,
                                    instant entered)
{
    const duration stray = random_between(&lane->random, -path->jitter, path->jitter);
    lane->last_delivery =
        time_max(lane->last_delivery, entered + time_max(0, (path->rtt + stray) / 2));
    return lane->last_delivery;
}

#endif
