#include "probe/queue.h"

#include "probe/census.h"
#include "probe/trial.h"

enum {
    WINDOW_SCOUTS = 3, /* connections that may wait for data until a narrow window has worked */
};

/* A trial that is no older loses little by starting again. */
#define YOUNG (10 * SECOND)

/* A ladder can last the whole run, so ladders get half of the places while quicker trials wait. */
static unsigned lasting_places(const struct schedule *schedule, const struct census *census)
{
    return census->quick_ones_waiting ? schedule_limit(schedule) / 2 : CEILING_NONE;
}

static bool is_pointless(const struct schedule *schedule, const struct variant *variant)
{
    const struct profile *profile = schedule->profile;
    return variant->supply && !schedule->discoveries_left &&
           (profile_supply(profile) < variant->supply ||
            (profile_never_resends(profile) && !variant->watches) ||
            (profile->rtt < variant->least_rtt && !schedule->plan->only) ||
            (variant->needs & NEED_TIMESTAMPS && !profile->timestamps) ||
            (variant->needs & NEED_NUDGES && !profile_allows_nudges(profile)));
}

/* Under a limit, one that is slow would keep a place from those that cannot wait. */
static bool yields_to_cache(const struct schedule *schedule, const struct trial *trial)
{
    return trial->standing.slow && schedule->spares_cache &&
           schedule_limit(schedule) != CEILING_NONE;
}

/* Where a held handshake keeps later connections waiting, one that needs no data goes last. */
static bool holds_up_others(const struct trial *trial, const struct census *census)
{
    return trial->standing.awaits_synack &&
           census->unserved > (trial->variant->supply ? census->unserved_holders : 0);
}

/* See canary.h. */
static bool has_worker(const struct schedule *schedule, const struct trial *trial,
                       const struct census *census)
{
    const struct workers *workers = &schedule->workers;
    if (!trial_may_hold_worker(trial) || !schedule_has_canary(schedule))
        return true;
    if (workers->released)
        return false;
    if (trial_is_download(trial) && census->downloads &&
        (census->downloads_unserved || workers->stalls_checked != workers->stalls_served))
        return false;
    if (!workers->crowded_at)
        return true;
    const unsigned most = (unsigned)time_max(workers->most, 1);
    if (trial->variant->watches && most == 1 && !schedule_only_watchers_left(schedule))
        return false;
    return census->holders < most &&
           (!variant_is_lasting(trial->variant) || !census->quick_holders_waiting ||
            census->lasting_holders < most / 2);
}

static bool has_place(const struct schedule *schedule, const struct trial *trial,
                      const struct census *census)
{
    const struct variant *variant = trial->variant;
    if (yields_to_cache(schedule, trial) || holds_up_others(trial, census) ||
        !has_worker(schedule, trial, census))
        return false;
    if (schedule->profile->frugal && census->long_replies && variant->supply)
        return false;
    if (!schedule->profile->narrow_worked && census->scouts >= WINDOW_SCOUTS &&
        trial_would_be_narrow(trial))
        return false;
    if (variant->watches && schedule_limit(schedule) == 1 && !schedule_only_watchers_left(schedule))
        return false;
    /* Beside witnesses, spare handshakes would fill the backlog that quick trials need. */
    if (trial->standing.awaits_synack && trial->standing.slow &&
        trial->standing.tier == TIER_SPARE && schedule_posts_kept(schedule) > 1 &&
        (schedule->discoveries_left ||
         (census->quick_ones_waiting &&
          census->handshakes + 1 >= capacity_backlog(&schedule->capacity))))
        return false;
    /* A SYN cookie does a ladder no harm, and one who waits for a second SYN-ACK can tell it. */
    if (variant_is_lasting(variant))
        return census->lasting < lasting_places(schedule, census);
    return census->handshakes < capacity_backlog(&schedule->capacity) ||
           (trial->standing.awaits_synack && !schedule->capacity.backlog_found);
}

/* Why the trial can never start, if so. */
static enum setback obstacle(const struct schedule *schedule, const struct trial *trial)
{
    if (is_pointless(schedule, trial->variant) ||
        schedule_readiness(schedule, trial) == READY_LEAVE_OUT)
        return SETBACK_POINTLESS;
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    if (!schedule->syns_left)
        return SETBACK_OVER_BUDGET;
    if (trial->variant->on_call)
        return SETBACK_NONE;
    if (trial_is_download(trial) && schedule->workers.crowded_at && !schedule->workers.most)
        return SETBACK_CROWDING;
    return ceiling->shut ? ceiling->sign : SETBACK_NONE;
}

/* Those that a host cache would spoil, and the one ladder that the headline needs: it ends too late
 * to fill the cache. */
static bool goes_first(const struct schedule *schedule, const struct trial *trial)
{
    const bool leads = trial->variant == experiment_ladder.variants && !trial->copy;
    return schedule->spares_cache && (trial->standing.needs_empty_cache || leads) &&
           schedule_is_essential(schedule, trial);
}

static struct trial *first_with_a_place(struct schedule *schedule, const struct census *census)
{
    const unsigned ration = plan_ration(schedule->plan);
    const bool by_value = ration || schedule_limit(schedule) != CEILING_NONE ||
                          schedule->capacity.has_been_full || schedule->workers.crowded_at;
    struct trial *first = NULL;
    unsigned claimed = schedule->accepted;
    for (size_t i = 0; i < schedule->trials.count; i++) {
        struct trial *trial = &schedule->trials.items[by_value ? schedule->by_value[i] : i];
        if (schedule_stage(schedule, trial) != STAGE_QUEUED)
            continue;
        enum setback never = obstacle(schedule, trial);
        const bool has_share = !ration || never || trial->variant->on_call || claimed++ < ration;
        if (!has_share && !schedule->discoveries_left)
            never = SETBACK_RATIONED;
        if (never) {
            schedule_finish(schedule, trial, never);
        } else if (trial->variant->on_call) {
            if (schedule_is_ready(schedule, trial))
                return trial;
        } else if (has_share &&
                   (!first || (goes_first(schedule, trial) && !goes_first(schedule, first))) &&
                   schedule_is_ready(schedule, trial) && has_place(schedule, trial, census)) {
            first = trial;
        }
    }
    return first;
}

struct trial *queue_next(struct schedule *schedule, instant now, instant *when)
{
    *when = now;
    struct census census;
    struct trial *trial = NULL;
    unsigned left = 0;
    do {
        left = schedule->left;
        census = census_take(schedule, now);
        trial = first_with_a_place(schedule, &census);
    } while (schedule->left != left); /* the census counted trials that are now gone */
    if (trial && trial->variant->on_call && schedule->running < schedule->ports)
        return trial;
    const unsigned kept = schedule->running + schedule_posts_kept(schedule);
    const unsigned open = schedule->running + schedule->monitors.open;
    *when = capacity_admits(&schedule->capacity, open);
    /* Testing a ceiling takes the place that was left to other clients, and then one more. */
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    const bool half_a_test =
        open >= ceiling_limit(ceiling) && open < ceiling->height && census.quick_ones_waiting < 2;
    const bool canary =
        schedule_has_canary(schedule) && (census.downloads || (trial && trial_is_download(trial)));
    const bool full = half_a_test || schedule->running >= schedule->ports ||
                      time_max(open, kept + canary) >= schedule_chosen_limit(schedule);
    return full || census.overdue >= CEILING_REFUSALS || *when == NEVER ? NULL : trial;
}

struct trial *queue_surplus(const struct schedule *schedule, instant now)
{
    const struct census census = census_take(schedule, now);
    ARRAY_EACH(trial, schedule->trials)
        if (trial->client.state == CLIENT_SYN_ANSWERED && holds_up_others(trial, &census))
            return trial;
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    if (schedule_chosen_limit(schedule) == CEILING_NONE && !ceiling->confirmed)
        return NULL;
    /* Under a ban or a rate limit, a place that we give up is lost. */
    if (ceiling->refusals > CEILING_REFUSALS && ceiling == &schedule->capacity.answered)
        return NULL;
    const int64_t monitors = time_min(schedule_posts_kept(schedule), schedule->monitors.open);
    const bool too_many = schedule->running + monitors > schedule_limit(schedule);
    const bool too_many_ladders = census.lasting > lasting_places(schedule, &census);
    /* Old connections go only if they keep data from the others. */
    const bool any_age = ceiling == &schedule->capacity.served;
    for (size_t i = schedule->trials.count; i-- > 0;) {
        struct trial *trial = &schedule->trials.items[schedule->by_value[i]];
        if (schedule_stage(schedule, trial) != STAGE_RUNNING || trial->variant->on_call)
            continue;
        const bool young = now - trial->load.time < YOUNG;
        const bool jumped_queue =
            young && (trial->standing.tier != TIER_FIRST || yields_to_cache(schedule, trial)) &&
            census.quick_ones_waiting && !trial->started_by_value;
        if (jumped_queue ||
            ((young || any_age) &&
             (too_many || (too_many_ladders && variant_is_lasting(trial->variant)))))
            return trial;
    }
    return NULL;
}
