#include "probe/canary.h"

#include "probe/census.h"
#include "probe/closing.h"
#include "probe/trial.h"

enum {
    /* A host that turns so many away is full, which its ceiling sees to. */
    MOST_UNLUCKY = 3,
    MOST_POKES = 4,
};

#define INTERVAL SECOND
#define RETRY (250 * MILLISECOND)
/* Beyond twice the service's own time. */
#define SLOW SECOND

/* About half of the workers that we were seen to hold, and never all. */
static unsigned fair_share(unsigned held)
{
    return held ? (unsigned)time_min(held - 1, (held + 1) / 2) : 0;
}

static void release(struct prober *prober, unsigned held, instant now)
{
    struct schedule *schedule = &prober->schedule;
    schedule->workers.released = held;
    /* Those that still wait for a worker go first, or each would take one that has come free. */
    for (int served = 0; served < 2; served++)
        ARRAY_EACH(trial, schedule->trials)
            if (schedule_stage(schedule, trial) == STAGE_RUNNING && trial->seen.data == served &&
                trial_may_hold_worker(trial))
                closing_abandon(prober, trial, SETBACK_CROWDING, now);
    closing_review_host_cache(prober, now);

    /* The same canary shows whether that helped. */
    struct monitor *monitor = &prober->posts.monitors[POST_CANARY];
    monitor->turn_began = prober->posts.wake = now;
    monitor->kept_waiting = monitor->client.pokes = 0;
}

enum fate {
    FATE_OPEN,
    FATE_SERVED,
    FATE_SLOW,
    FATE_UNLUCKY
};

/* A lost reply keeps it waiting too. The answer to a keep-alive tells the two apart. */
static enum fate fate_of(struct prober *prober, struct monitor *monitor, instant now)
{
    const struct client *client = &monitor->client;
    const struct profile *profile = &prober->profile;
    if (monitor_is_served(monitor, profile))
        return FATE_SERVED;
    if (monitor_is_vacant(monitor) || monitor_is_lost(monitor) || client->finished)
        return FATE_UNLUCKY;
    if (client->state != CLIENT_OPEN)
        return FATE_OPEN;
    const duration patience = SLOW + 2 * profile->think;
    if (monitor->kept_waiting >= patience)
        return FATE_SLOW;
    while (posts_reached(
        &prober->posts,
        time_max(monitor->turn_began + patience, monitor->poked + 2 * profile->rtt + RETRY), now)) {
        if (client->pokes == MOST_POKES) {
            const bool unheard = client->snd_una != client->snd_nxt;
            return unheard || prober->finder.silence.answers_pokes ? FATE_UNLUCKY : FATE_SLOW;
        }
        monitor_poke(monitor, now);
    }
    return FATE_OPEN;
}

static void settle(struct prober *prober, enum fate fate, const struct census *census, instant now)
{
    struct canary *canary = &prober->canary;
    struct workers *workers = &prober->schedule.workers;
    if (fate == FATE_SLOW && census->holders_served) {
        canary->had_downloads = census->downloads;
        release(prober, census->holders_served, now);
        return;
    }
    posts_close(prober, POST_CANARY, SETBACK_NONE, now);
    canary->is_out = false;
    if (workers->released && fate == FATE_SLOW) { /* something else holds its workers */
        canary->borne = UINT_MAX;
    } else if (workers->released) {
        workers->crowded_at = workers->released;
        workers->most = fair_share(workers->released);
        canary->borne = 0;
        prober->profile.frugal |=
            !canary->had_downloads && profile_allows_ping_pong(&prober->profile);
    } else if (fate == FATE_SERVED) {
        canary->borne =
            (unsigned)time_max(canary->borne, time_min(canary->held, census->holders_served));
    }
    workers->released = 0;
    canary->unlucky = fate == FATE_UNLUCKY ? canary->unlucky + 1 : 0;
    if (fate == FATE_SERVED || canary->unlucky >= MOST_UNLUCKY)
        workers->stalls_checked = canary->stalls;
    run_look_again(prober, now);
}

/* Holding no more than half of what the server has been seen to bear needs no watching, unless it
 * is for a download's long stall. On a server with a single worker, watching is no use. */
static bool is_wanted(const struct prober *prober, const struct census *census)
{
    const struct schedule *schedule = &prober->schedule;
    const bool risky = census->downloads || 2 * census->holders_served > prober->canary.borne;
    return risky && schedule_has_canary(schedule) &&
           (schedule->workers.most || !schedule->workers.crowded_at);
}

static duration interval(const struct prober *prober, const struct census *census)
{
    const struct workers *workers = &prober->schedule.workers;
    if (prober->canary.unlucky)
        return prober->canary.unlucky < MOST_UNLUCKY ? RETRY : INTERVAL;
    if (workers->stalls_checked != workers->stalls_served)
        return 0;
    return census->kept_waiting ? RETRY : INTERVAL;
}

void canary_tend(struct prober *prober, instant now)
{
    struct monitor *monitor = &prober->posts.monitors[POST_CANARY];
    struct canary *canary = &prober->canary;
    const struct schedule *schedule = &prober->schedule;
    struct census census = census_take(schedule, now);
    const enum fate fate = canary->is_out ? fate_of(prober, monitor, now) : FATE_OPEN;
    if (fate != FATE_OPEN) {
        settle(prober, fate, &census, now);
        census = census_take(schedule, now);
    }
    if (canary->is_out || !is_wanted(prober, &census))
        return;
    if (posts_reached(&prober->posts, monitor->client.opened + interval(prober, &census), now) &&
        posts_open(prober, POST_CANARY, MONITOR_OTHER, ERRAND_ASK, now)) {
        canary->is_out = true;
        canary->held = census.holders_served;
        canary->stalls = schedule->workers.stalls_served;
    }
}
