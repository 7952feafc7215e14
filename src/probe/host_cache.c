#include "probe/host_cache.h"

enum {
    RUN_SHARE = 4, /* the ladders wait for no more than a quarter of --max-time */
};

#define LONGEST_WAIT (30 * SECOND)
/* A service that has not replied by then may serve one connection at a time. */
#define REPLY_PATIENCE SECOND

bool host_cache_would_learn(const struct trial *trial)
{
    return trial->client.state == CLIENT_OPEN && trial->samples >= HOST_CACHE_SAMPLES;
}

static bool is_kept_waiting(const struct trial *trial, instant now)
{
    const struct profile *profile = trial->profile;
    return trial->experiment == &experiment_discovery && !trial->seen.data &&
           now - trial->load.time > 2 * (profile->rtt + profile->think) + REPLY_PATIENCE;
}

bool host_cache_matters(const struct schedule *schedule, duration elapsed, instant now)
{
    const unsigned places = (unsigned)time_min(schedule_limit(schedule), schedule->ports);
    if (elapsed > time_min(LONGEST_WAIT, schedule->plan->max_time / RUN_SHARE) ||
        2 * schedule->lingering >= places || schedule->capacity.served.height ||
        schedule->workers.released)
        return false;
    bool awaited = false;
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = schedule_stage(schedule, trial);
        if (stage == STAGE_RUNNING && schedule->lingering && is_kept_waiting(trial, now))
            return false;
        awaited |= trial->standing.needs_empty_cache && schedule_is_essential(schedule, trial) &&
                   (stage == STAGE_QUEUED || (stage == STAGE_RUNNING && !trial->seen.open));
    }
    return awaited;
}
