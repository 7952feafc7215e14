/* When the path is cut and when it is back. */
#ifndef TPROBE_NET_REHEARSAL_SCHEDULE_H
#define TPROBE_NET_REHEARSAL_SCHEDULE_H

#include <math.h>

#include "base/time.h"
#include "result/failover.h"

/* The settings of the namespace that end a sender's resends. */
struct retry_settings {
    unsigned retries;  /* tcp_retries2 */
    duration deadline; /* what Linux makes of that, from the first timeout */
};

struct schedule {
    instant cut, restored; /* NEVER until they are known, or for good */
    enum failover then;
    duration rtt, jitter;
    struct retry_settings kernel;
};

static inline bool schedule_is_cut(const struct schedule *schedule, instant time)
{
    return time >= schedule->cut && time < schedule->restored;
}

/* Whether the connections that were open at the cut can ever work again. */
static inline bool schedule_resumes(const struct schedule *schedule)
{
    return schedule->then == FAILOVER_RESUME && schedule->restored != NEVER;
}

/* Seconds from the cut, as a rehearsal gives them; NAN for NEVER. */
static inline double schedule_seconds(const struct schedule *schedule, instant time)
{
    return time == NEVER ? NAN : duration_seconds(time_max(0, time - schedule->cut));
}

/* The same, for when a packet that was sent at this time arrives. */
static inline double schedule_arrival(const struct schedule *schedule, instant sent)
{
    return schedule_seconds(schedule, sent == NEVER ? NEVER : sent + schedule->rtt / 2);
}

#endif
