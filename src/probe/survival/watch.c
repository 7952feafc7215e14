#include "probe/survival/watch.h"

#include "probe/survival/parts.h"

/* Go turns keep-alives on unasked, after 15 s. No common default is sooner. */
#define LEAST_WATCH (17 * SECOND)
/* A session is watched for longer, since an idle timeout of several times the outage may end it. */
#define MOST_SESSION_WATCH (2 * MINUTE)
/* For discovery before the watch, and a sign of life after it. */
#define OVERHEAD (6 * SECOND)

duration longest_outage(const struct plan *plan)
{
    duration longest = 0;
    for (size_t i = 0; i < plan->outage_count; i++)
        longest = time_max(longest, plan->outages[i]);
    return longest;
}

duration idle_watch(const struct plan *plan, duration outage)
{
    duration wanted = LEAST_WATCH;
    if (service_of(plan) == TRIAL_SESSION)
        wanted = time_max(wanted, time_min(HEARTBEAT_MARGIN * outage + SECOND, MOST_SESSION_WATCH));
    return time_max(outage, time_min(wanted, plan->max_time - outage - OVERHEAD));
}
