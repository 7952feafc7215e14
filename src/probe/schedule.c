#include "probe/schedule.h"

#include "probe/budget.h"
#include "probe/census.h"
#include "probe/trial.h"

enum {
    BEFORE_ANY_ANSWER = 2, /* trials that a target gets until it shows that it is there */
    MOST_EXCUSES = 8,      /* for one trial, so that no single one uses up the budget */
    /* Places, of which monitors take no more than a quarter. */
    ROOM_FOR_PULSE = 8,
    ROOM_FOR_WITNESSES = 16,
    PULSE_AND_WITNESSES = 4,
};

void schedule_init(struct schedule *schedule, const struct plan *plan,
                   const struct profile *profile, size_t ports)
{
    *schedule = (struct schedule){
        .plan = plan,
        .profile = profile,
        .trials = roster_for(plan),
        .ports = (unsigned)ports,
        .syns_left = budget_for_trials(plan).connections,
        .monitors.held_since = NEVER,
    };
    schedule->left = (unsigned)schedule->trials.count;
    schedule->by_value = roster_by_value(&schedule->trials);
    schedule->slots = memory_new(schedule->trials.count, sizeof *schedule->slots);
    ARRAY_EACH(trial, schedule->trials) {
        schedule_slot(schedule, trial)->wake = NEVER;
        schedule->discoveries_left += trial->experiment == &experiment_discovery;
        schedule->spares_cache |= trial->standing.needs_empty_cache;
    }
}

void schedule_free(struct schedule *schedule)
{
    ARRAY_FREE(schedule->trials);
    free(schedule->slots);
    free(schedule->by_value);
}

unsigned schedule_chosen_limit(const struct schedule *schedule)
{
    const unsigned chosen = plan_connections(schedule->plan);
    return chosen && chosen < schedule->trials.count ? chosen : CEILING_NONE;
}

unsigned schedule_limit(const struct schedule *schedule)
{
    return (unsigned)time_min(schedule_chosen_limit(schedule),
                              ceiling_limit(capacity_ceiling(&schedule->capacity)));
}

/* A service with a login counts every connection against us, and a host that accepts in order would
 * keep monitors waiting behind a held handshake. */
unsigned schedule_posts_kept(const struct schedule *schedule)
{
    const unsigned limit =
        schedule->plan->service.login || capacity_accepts_in_order(&schedule->capacity)
            ? 0
            : (unsigned)time_min(schedule_chosen_limit(schedule),
                                 capacity_room(&schedule->capacity));
    return limit >= ROOM_FOR_WITNESSES ? PULSE_AND_WITNESSES : limit >= ROOM_FOR_PULSE;
}

bool schedule_has_canary(const struct schedule *schedule)
{
    return !schedule->plan->service.login && schedule_chosen_limit(schedule) > 1;
}

struct trial *schedule_on_port(const struct schedule *schedule, uint16_t port)
{
    for (size_t i = 0; i < schedule->trials.count; i++)
        if (schedule->slots[i].port == port)
            return &schedule->trials.items[i];
    return NULL;
}

void schedule_finish(struct schedule *schedule, struct trial *trial, enum setback setback)
{
    trial->finished_as = ++schedule->finishes;
    trial->setback = setback;
    schedule_slot(schedule, trial)->stage = STAGE_FINISHED;
    schedule->left--;
    schedule->discoveries_left -= trial->experiment == &experiment_discovery;
}

/* Whether all is known that the trial needs to know. */
static bool is_informed(const struct schedule *schedule, const struct trial *trial)
{
    const struct profile *profile = schedule->profile;
    if (!profile->rtt)
        return trial - schedule->trials.items < BEFORE_ANY_ANSWER;
    return !trial->variant->supply ||
           (!schedule->discoveries_left &&
            (profile->warm_rto || !(trial->variant->needs & NEED_WARM_RTO)));
}

enum readiness schedule_readiness(const struct schedule *schedule, const struct trial *trial)
{
    if (!is_informed(schedule, trial))
        return READY_WAIT;
    return trial->variant->ready ? trial->variant->ready(trial) : READY_GO;
}

/* Whatever the user asked for by name is worth waiting for. */
bool schedule_is_essential(const struct schedule *schedule, const struct trial *trial)
{
    const bool lacks_workers =
        schedule->workers.crowded_at && trial_may_hold_worker(trial) && !trial_is_download(trial);
    const bool spare = trial->standing.tier == TIER_SPARE &&
                       (schedule_limit(schedule) != CEILING_NONE || lacks_workers);
    return !trial->variant->on_call &&
           (schedule->plan->only || !(trial->variant->optional || spare));
}

void schedule_start(struct schedule *schedule, struct trial *trial, uint16_t port, instant now)
{
    const struct census census = census_take(schedule, now);
    trial->load = (struct load){now, schedule->running + schedule->monitors.open, census.served,
                                census.handshakes};
    trial->started_by_value = schedule_limit(schedule) != CEILING_NONE;
    trial->setback = SETBACK_NONE;
    *schedule_slot(schedule, trial) = (struct slot){NEVER, port, STAGE_RUNNING};
    schedule->running++;
    schedule->accepted += !trial->variant->on_call;
    schedule->syns_left--;
}

void schedule_note_progress(struct schedule *schedule, const struct trial *trial,
                            struct milestones before, instant now)
{
    struct capacity *capacity = &schedule->capacity;
    if (trial->variant->on_call)
        return;
    if (trial->seen.synack && !before.synack)
        capacity_note_answer(capacity, trial->load, census_take(schedule, now).answered - 1);
    if (trial->seen.resent_synack && !before.resent_synack)
        capacity_note_resent_synack(capacity, trial->load);
    if (trial->seen.data && !before.data) {
        const struct census census = census_take(schedule, now);
        capacity_note_data(capacity, trial->load, census.served - 1);
        schedule->workers.stalls_served += trial_is_download(trial);
        capacity->passes_handshakes |= census.held_since < trial->load.time;
        capacity->shares_memory |= census.long_replies > census_holds_long_reply(trial);
    }
}

void schedule_discount(struct schedule *schedule, instant opened)
{
    ARRAY_EACH(trial, schedule->trials)
        if (schedule_stage(schedule, trial) == STAGE_RUNNING && trial->load.time >= opened &&
            trial->load.others)
            trial->load.others--;
}

void schedule_stop(struct schedule *schedule, struct trial *trial, instant now)
{
    *schedule_slot(schedule, trial) = (struct slot){.wake = NEVER, .stage = STAGE_QUEUED};
    schedule->running--;
    if (trial->variant->on_call) {
        /* One that went unanswered is tried once more for the same call. */
        if (trial->setback && trial->attempts % 2)
            trial->load.time = 0;
        else
            trial->attempts = 0;
        return;
    }
    if (!trial->setback && trial->standing.awaits_synack && !trial->seen.resent_synack &&
        capacity_note_lone_synack(&schedule->capacity, trial->load))
        trial->setback = SETBACK_COOKIE;

    const struct census census = census_take(schedule, now);
    if (trial->setback == SETBACK_STARVED && trial->load.handshakes &&
        !schedule->capacity.passes_handshakes) {
        schedule->capacity.starved_by_handshake = true;
        trial->setback = SETBACK_RESTARTED;
    }

    const enum setback setback = trial->setback;
    if (setback_is_of_syn(setback)) {
        schedule->accepted--;
        schedule_discount(schedule, trial->load.time);
    }
    const bool crowded = setback_is_refusal(setback) && schedule->profile->rtt;
    schedule->capacity.starved_by_replies += setback == SETBACK_STARVED && census.long_replies;
    if (crowded)
        capacity_note_refusal(&schedule->capacity, trial->load, census.served, setback, now);
    if ((crowded || setback == SETBACK_RESTARTED || setback == SETBACK_CROWDING) &&
        trial->excused < MOST_EXCUSES)
        trial->excused++;
    /* Loss explains a single segment once, but seldom twice. */
    const unsigned most = setback == SETBACK_STOP_AND_WAIT ? 2 : ROSTER_ATTEMPTS;
    if (!setback || trial->attempts - trial->excused >= most)
        schedule_finish(schedule, trial, setback);
}

void schedule_linger(struct schedule *schedule, struct trial *trial)
{
    schedule_finish(schedule, trial, SETBACK_NONE);
    schedule_slot(schedule, trial)->stage = STAGE_LINGERING;
    schedule->lingering++;
}

void schedule_release(struct schedule *schedule, struct trial *trial)
{
    *schedule_slot(schedule, trial) = (struct slot){.wake = NEVER, .stage = STAGE_FINISHED};
    schedule->lingering--;
    schedule->running--;
}

void schedule_requeue(struct schedule *schedule, unsigned finishes)
{
    schedule->running = schedule->lingering = schedule->left = schedule->discoveries_left = 0;
    schedule->finishes = finishes;
    ARRAY_EACH(trial, schedule->trials) {
        const bool stands = trial->finished_as && trial->finished_as <= finishes;
        *schedule_slot(schedule, trial) =
            (struct slot){.wake = NEVER, .stage = stands ? STAGE_FINISHED : STAGE_QUEUED};
        if (stands)
            continue;
        trial->finished_as = trial->attempts = trial->excused = trial->tiny_syn_ignored_at = 0;
        trial->alone = false;
        schedule->left++;
        schedule->discoveries_left += trial->experiment == &experiment_discovery;
    }
}

bool schedule_has_queued(const struct schedule *schedule, const struct experiment *experiment)
{
    ARRAY_EACH(trial, schedule->trials)
        if (trial->experiment == experiment && schedule_stage(schedule, trial) == STAGE_QUEUED)
            return true;
    return false;
}

bool schedule_has_essentials(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials)
        if (schedule_stage(schedule, trial) < STAGE_LINGERING &&
            schedule_is_essential(schedule, trial))
            return true;
    return false;
}

bool schedule_only_watchers_left(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = schedule_stage(schedule, trial);
        /* One that is not ready may be waiting for a watcher. */
        if (!trial->variant->watches && schedule_is_essential(schedule, trial) &&
            (stage == STAGE_RUNNING ||
             (stage == STAGE_QUEUED && schedule_is_ready(schedule, trial))))
            return false;
    }
    return true;
}
