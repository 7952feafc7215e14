#include "probe/schedule.h"

#include "probe/trial.h"

enum {
    BEFORE_ANY_ANSWER = 2, /* trials that a target gets until it shows that it is there */
    WINDOW_SCOUTS = 3,     /* connections that may wait for data until a narrow window has worked */
    MOST_EXCUSES = 8,      /* for one trial, so that no single one uses up the budget */
};

/* Beyond twice the RTT, a SYN-ACK is this late only if the SYN was dropped. */
#define SYN_OVERDUE (20 * MILLISECOND)
/* The same for a reply, beyond twice the time that it took in discovery. */
#define REPLY_OVERDUE (150 * MILLISECOND)
/* A trial that is no older loses little by starting again. */
#define YOUNG (10 * SECOND)

void schedule_init(struct schedule *schedule, const struct plan *plan,
                   const struct profile *profile, size_t ports)
{
    *schedule = (struct schedule){
        .plan = plan,
        .profile = profile,
        .trials = roster_for(plan),
        .ports = (unsigned)ports,
        .syns_left = plan_budget(plan).connections,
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

static enum stage stage_of(const struct schedule *schedule, const struct trial *trial)
{
    return schedule_slot(schedule, trial)->stage;
}

static unsigned chosen_limit(const struct schedule *schedule)
{
    const unsigned chosen = plan_connections(schedule->plan);
    return chosen && chosen < schedule->trials.count ? chosen : CEILING_NONE;
}

unsigned schedule_limit(const struct schedule *schedule)
{
    return (unsigned)time_min(chosen_limit(schedule),
                              ceiling_limit(capacity_ceiling(&schedule->capacity)));
}

static void finish(struct schedule *schedule, struct trial *trial, enum setback setback)
{
    trial->setback = setback;
    schedule_slot(schedule, trial)->stage = STAGE_FINISHED;
    schedule->left--;
    schedule->discoveries_left -= trial->experiment == &experiment_discovery;
}

/* Whether it may keep its connection for the whole run. */
static bool is_lasting(const struct variant *variant)
{
    return variant->to_death || variant->watches;
}

static bool holds_long_reply(const struct trial *trial)
{
    return trial->narrow && trial->seen.data && !is_lasting(trial->variant);
}

static enum readiness readiness_of(const struct trial *trial)
{
    return trial->variant->ready ? trial->variant->ready(trial) : READY_GO;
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

static bool is_ready(const struct schedule *schedule, const struct trial *trial)
{
    return is_informed(schedule, trial) && readiness_of(trial) == READY_GO;
}

/* Whatever the user asked for by name is worth waiting for. */
bool schedule_is_essential(const struct schedule *schedule, const struct trial *trial)
{
    const bool spare =
        trial->standing.tier == TIER_SPARE && schedule_limit(schedule) != CEILING_NONE;
    return !trial->variant->on_call &&
           (schedule->plan->only || !(trial->variant->optional || spare));
}

/* What the running trials are doing, and how many quick ones are queued behind them. */
struct census {
    unsigned handshakes;   /* that we hold half open */
    unsigned overdue;      /* SYNs, and first replies */
    unsigned answered; /* connections that have had a SYN-ACK */
    unsigned served;       /* connections that have had data */
    unsigned scouts;       /* narrow connections that have had no data */
    unsigned long_replies; /* narrow connections that will soon end */
    unsigned to_death;
    unsigned quick_ones_waiting;
};

static struct census take_census(const struct schedule *schedule, instant now)
{
    struct census census = {0};
    const instant overdue = now - 2 * schedule->profile->rtt - SYN_OVERDUE;
    const instant reply_overdue =
        now - 2 * (schedule->profile->rtt + schedule->profile->think) - REPLY_OVERDUE;
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = stage_of(schedule, trial);
        census.quick_ones_waiting += stage == STAGE_QUEUED && !is_lasting(trial->variant) &&
                                  trial->standing.tier < TIER_SPARE && is_ready(schedule, trial);
        census.answered += stage == STAGE_LINGERING || (stage == STAGE_RUNNING && trial->seen.synack);
        census.served += stage == STAGE_LINGERING || (stage == STAGE_RUNNING && trial->seen.data);
        if (stage != STAGE_RUNNING)
            continue;
        const struct client *client = &trial->client;
        census.handshakes += client->state == CLIENT_SYN_ANSWERED;
        census.overdue += client->state == CLIENT_SYN_SENT && client->opened < overdue;
        census.overdue += trial->variant->supply && trial->seen.open && !trial->seen.data &&
                          client->acked_at < reply_overdue;
        census.scouts += trial->narrow && trial->variant->supply && !trial->seen.data;
        census.long_replies += holds_long_reply(trial);
        census.to_death += is_lasting(trial->variant);
    }
    return census;
}

/* A ladder can last the whole run, so ladders get half of the places while quicker trials wait. */
static unsigned places_to_death(const struct schedule *schedule, const struct census *census)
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

static bool has_place(const struct schedule *schedule, const struct trial *trial,
                      const struct census *census)
{
    const struct variant *variant = trial->variant;
    if (yields_to_cache(schedule, trial))
        return false;
    if (schedule->profile->frugal && census->long_replies && variant->supply)
        return false;
    if (!schedule->profile->narrow_worked && census->scouts >= WINDOW_SCOUTS &&
        trial_would_be_narrow(trial))
        return false;
    if (variant->watches && schedule_limit(schedule) == 1 && !schedule_only_watchers_left(schedule))
        return false;
    /* A SYN cookie does a ladder no harm, and one who waits for a second SYN-ACK can tell it. */
    if (is_lasting(variant))
        return census->to_death < places_to_death(schedule, census);
    return census->handshakes < capacity_backlog(&schedule->capacity) ||
           (trial->standing.awaits_synack && !schedule->capacity.backlog_found);
}

/* Why the trial can never start, if so. */
static enum setback obstacle(const struct schedule *schedule, const struct trial *trial)
{
    if (is_pointless(schedule, trial->variant) ||
        (is_informed(schedule, trial) && readiness_of(trial) == READY_LEAVE_OUT))
        return SETBACK_POINTLESS;
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    if (!schedule->syns_left)
        return SETBACK_OVER_BUDGET;
    if (trial->variant->on_call)
        return SETBACK_NONE;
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
    const bool by_value = ration || schedule_limit(schedule) != CEILING_NONE;
    struct trial *first = NULL;
    unsigned claimed = schedule->accepted;
    for (size_t i = 0; i < schedule->trials.count; i++) {
        struct trial *trial = &schedule->trials.items[by_value ? schedule->by_value[i] : i];
        if (stage_of(schedule, trial) != STAGE_QUEUED)
            continue;
        enum setback never = obstacle(schedule, trial);
        const bool has_share = !ration || never || trial->variant->on_call || claimed++ < ration;
        if (!has_share && !schedule->discoveries_left)
            never = SETBACK_RATIONED;
        if (never) {
            finish(schedule, trial, never);
        } else if (trial->variant->on_call) {
            if (is_ready(schedule, trial))
                return trial;
        } else if (has_share &&
                   (!first || (goes_first(schedule, trial) && !goes_first(schedule, first))) &&
                   is_ready(schedule, trial) && has_place(schedule, trial, census)) {
            first = trial;
        }
    }
    return first;
}

struct trial *schedule_next(struct schedule *schedule, instant now, instant *when)
{
    *when = now;
    const unsigned left = schedule->left;
    const struct census census = take_census(schedule, now);
    struct trial *trial = first_with_a_place(schedule, &census);
    if (schedule->left != left) /* the census counted trials that are now gone */
        return schedule_next(schedule, now, when);
    if (trial && trial->variant->on_call && schedule->running < schedule->ports)
        return trial;
    *when = capacity_admits(&schedule->capacity, schedule->running);
    /* Testing a ceiling takes the place that was left to other clients, and then one more. */
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    const bool half_a_test = schedule->running >= ceiling_limit(ceiling) && schedule->running < ceiling->height && census.quick_ones_waiting < 2;
    const bool full = half_a_test || schedule->running >= time_min(schedule->ports, chosen_limit(schedule));
    return full || census.overdue >= CEILING_REFUSALS || *when == NEVER ? NULL : trial;
}

struct trial *schedule_surplus(const struct schedule *schedule, instant now)
{
    const struct ceiling *ceiling = capacity_ceiling(&schedule->capacity);
    if (chosen_limit(schedule) == CEILING_NONE && !ceiling->confirmed)
        return NULL;
    /* Under a ban or a rate limit, a place that we give up is lost. */
    if (ceiling->refusals > CEILING_REFUSALS && ceiling == &schedule->capacity.answered)
        return NULL;
    const struct census census = take_census(schedule, now);
    const bool too_many = schedule->running > schedule_limit(schedule);
    const bool too_many_ladders = census.to_death > places_to_death(schedule, &census);
    /* Old connections go only if they keep data from the others. */
    const bool any_age = ceiling == &schedule->capacity.served;
    for (size_t i = schedule->trials.count; i-- > 0;) {
        struct trial *trial = &schedule->trials.items[schedule->by_value[i]];
        if (stage_of(schedule, trial) != STAGE_RUNNING || trial->variant->on_call)
            continue;
        const bool young = now - trial->load.time < YOUNG;
        const bool jumped_queue =
            young && (trial->standing.tier != TIER_FIRST || yields_to_cache(schedule, trial)) &&
            census.quick_ones_waiting && !trial->started_by_value;
        if (jumped_queue ||
            ((young || any_age) && (too_many || (too_many_ladders && is_lasting(trial->variant)))))
            return trial;
    }
    return NULL;
}

void schedule_start(struct schedule *schedule, struct trial *trial, uint16_t port, instant now)
{
    const struct census census = take_census(schedule, now);
    trial->load = (struct load){now, schedule->running, census.served, census.handshakes};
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
        capacity_note_answer(capacity, trial->load, take_census(schedule, now).answered - 1);
    if (trial->seen.resent_synack && !before.resent_synack)
        capacity_note_resent_synack(capacity, trial->load);
    if (trial->seen.data && !before.data) {
        const struct census census = take_census(schedule, now);
        capacity_note_data(capacity, trial->load, census.served - 1);
        capacity->shares_memory |= census.long_replies > holds_long_reply(trial);
    }
}

/* The target never held a connection whose SYN it turned away. */
static void discount(struct schedule *schedule, const struct trial *refused)
{
    schedule->accepted--;
    ARRAY_EACH(trial, schedule->trials)
        if (stage_of(schedule, trial) == STAGE_RUNNING && trial->load.time > refused->load.time &&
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

    const enum setback setback = trial->setback;
    if (setback_is_of_syn(setback))
        discount(schedule, trial);
    const bool crowded = setback_is_refusal(setback) && schedule->profile->rtt;
    const struct census census = take_census(schedule, now);
    schedule->capacity.starved_by_replies += setback == SETBACK_STARVED && census.long_replies;
    if (crowded)
        capacity_note_refusal(&schedule->capacity, trial->load, census.served, setback, now);
    if ((crowded || setback == SETBACK_RESTARTED) && trial->excused < MOST_EXCUSES)
        trial->excused++;
    if (!setback || trial->attempts - trial->excused == ROSTER_ATTEMPTS)
        finish(schedule, trial, setback);
}

void schedule_linger(struct schedule *schedule, struct trial *trial)
{
    finish(schedule, trial, SETBACK_NONE);
    schedule_slot(schedule, trial)->stage = STAGE_LINGERING;
    schedule->lingering++;
}

void schedule_release(struct schedule *schedule, struct trial *trial)
{
    *schedule_slot(schedule, trial) = (struct slot){.wake = NEVER, .stage = STAGE_FINISHED};
    schedule->lingering--;
    schedule->running--;
}

bool schedule_has_essentials(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials)
        if (stage_of(schedule, trial) < STAGE_LINGERING && schedule_is_essential(schedule, trial))
            return true;
    return false;
}

bool schedule_only_watchers_left(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = stage_of(schedule, trial);
        /* One that is not ready may be waiting for a watcher. */
        if (!trial->variant->watches && schedule_is_essential(schedule, trial) &&
            (stage == STAGE_RUNNING || (stage == STAGE_QUEUED && is_ready(schedule, trial))))
            return false;
    }
    return true;
}
