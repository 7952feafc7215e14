#include "probe/schedule.h"

enum {
    BEFORE_ANY_ANSWER = 2, /* trials that a target gets until it shows that it is there */
    WINDOW_SCOUTS = 3,     /* connections that may wait for data until a narrow window has worked */
    MOST_EXCUSES = 8,      /* for one trial, so that no single one uses up the budget */
};

/* Beyond twice the RTT, a SYN-ACK is this late only if the SYN was dropped. */
#define SYN_OVERDUE (20 * MILLISECOND)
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
        trial->setback = SETBACK_OUT_OF_TIME;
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
    return chosen && chosen < schedule->trials.count ? chosen : CAPACITY_ANY;
}

unsigned schedule_limit(const struct schedule *schedule)
{
    return (unsigned)time_min(chosen_limit(schedule), capacity_limit(&schedule->capacity));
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
static bool is_essential(const struct schedule *schedule, const struct trial *trial)
{
    const bool spare =
        trial->standing.tier == TIER_SPARE && schedule_limit(schedule) != CAPACITY_ANY;
    return schedule->plan->only || !(trial->variant->optional || spare);
}

/* What the running trials are doing, and whether a quick one is queued behind them. */
struct census {
    unsigned handshakes; /* that we hold half open */
    unsigned overdue;    /* SYNs */
    unsigned scouts;     /* narrow connections that have had no data */
    unsigned to_death;
    bool quick_one_waits;
};

static struct census take_census(const struct schedule *schedule, instant now)
{
    struct census census = {0};
    const instant overdue = now - 2 * schedule->profile->rtt - SYN_OVERDUE;
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = stage_of(schedule, trial);
        census.quick_one_waits |= stage == STAGE_QUEUED && !is_lasting(trial->variant) &&
                                  trial->standing.tier < TIER_SPARE && is_ready(schedule, trial);
        if (stage != STAGE_RUNNING)
            continue;
        const struct client *client = &trial->client;
        census.handshakes += client->state == CLIENT_SYN_ANSWERED;
        census.overdue += client->state == CLIENT_SYN_SENT && client->opened < overdue;
        census.scouts += trial->narrow && trial->variant->supply && !trial->seen.data;
        census.to_death += is_lasting(trial->variant);
    }
    return census;
}

/* A ladder can last the whole run, so ladders get half of the places while quicker trials wait. */
static unsigned places_to_death(const struct schedule *schedule, const struct census *census)
{
    return census->quick_one_waits ? schedule_limit(schedule) / 2 : CAPACITY_ANY;
}

static bool is_pointless(const struct schedule *schedule, const struct variant *variant)
{
    const struct profile *profile = schedule->profile;
    return variant->supply && !schedule->discoveries_left &&
           (profile_supply(profile) < variant->supply ||
            (profile->rtt < variant->least_rtt && !schedule->plan->only) ||
            (variant->needs & NEED_TIMESTAMPS && !profile->timestamps) ||
            (variant->needs & NEED_NUDGES && !profile_allows_nudges(profile)));
}

static bool has_place(const struct schedule *schedule, const struct trial *trial,
                      const struct census *census)
{
    const struct variant *variant = trial->variant;
    const bool narrow =
        variant->shape == SHAPE_NARROW ||
        (variant->shape == SHAPE_PING_PONG && !profile_allows_ping_pong(schedule->profile));
    if (narrow && !schedule->profile->narrow_worked && census->scouts >= WINDOW_SCOUTS)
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
    if (capacity_is_shut(&schedule->capacity) || !schedule->syns_left)
        return setback_is_refusal(schedule->capacity.sign) ? schedule->capacity.sign
                                                           : SETBACK_DISTURBED;
    const unsigned ration = plan_ration(schedule->plan);
    return ration && schedule->accepted >= ration ? SETBACK_RATIONED : SETBACK_NONE;
}

static struct trial *first_with_a_place(struct schedule *schedule, const struct census *census)
{
    const unsigned ration = plan_ration(schedule->plan);
    const bool by_value = ration || schedule_limit(schedule) != CAPACITY_ANY;
    struct trial *first = NULL;
    unsigned claimed = schedule->accepted;
    for (size_t i = 0; i < schedule->trials.count; i++) {
        struct trial *trial = &schedule->trials.items[by_value ? schedule->by_value[i] : i];
        if (stage_of(schedule, trial) != STAGE_QUEUED)
            continue;
        const enum setback never = obstacle(schedule, trial);
        if (never)
            finish(schedule, trial, never);
        else if (!first && (!ration || claimed++ < ration) && is_ready(schedule, trial) &&
                 has_place(schedule, trial, census))
            first = trial;
    }
    return first;
}

struct trial *schedule_next(struct schedule *schedule, instant now, instant *when)
{
    const unsigned left = schedule->left;
    const struct census census = take_census(schedule, now);
    struct trial *trial = first_with_a_place(schedule, &census);
    if (schedule->left != left) /* the census counted trials that are now gone */
        return schedule_next(schedule, now, when);
    *when = capacity_admits(&schedule->capacity, schedule->running);
    const bool full = schedule->running >= time_min(schedule->ports, chosen_limit(schedule));
    return full || census.overdue >= CAPACITY_REFUSALS || *when == NEVER ? NULL : trial;
}

struct trial *schedule_surplus(const struct schedule *schedule, instant now)
{
    const struct capacity *capacity = &schedule->capacity;
    if (chosen_limit(schedule) == CAPACITY_ANY && !capacity->confirmed)
        return NULL;
    const struct census census = take_census(schedule, now);
    const bool too_many = schedule->running > schedule_limit(schedule);
    const bool too_many_ladders = census.to_death > places_to_death(schedule, &census);
    /* Old connections go only if they keep data from the others. */
    const bool any_age = capacity->ceiling && !setback_is_of_syn(capacity->sign);
    for (size_t i = schedule->trials.count; i-- > 0;) {
        struct trial *trial = &schedule->trials.items[schedule->by_value[i]];
        if (stage_of(schedule, trial) != STAGE_RUNNING)
            continue;
        const bool young = now - trial->load.time < YOUNG;
        const bool jumped_queue = young && trial->standing.tier != TIER_FIRST &&
                                  census.quick_one_waits && !trial->started_by_value;
        if (jumped_queue ||
            ((young || any_age) && (too_many || (too_many_ladders && is_lasting(trial->variant)))))
            return trial;
    }
    return NULL;
}

void schedule_start(struct schedule *schedule, struct trial *trial, uint16_t port, instant now)
{
    trial->load = (struct load){now, schedule->running, take_census(schedule, now).handshakes};
    trial->started_by_value = schedule_limit(schedule) != CAPACITY_ANY;
    trial->setback = SETBACK_NONE;
    *schedule_slot(schedule, trial) = (struct slot){NEVER, port, STAGE_RUNNING};
    schedule->running++;
    schedule->accepted++;
    schedule->syns_left--;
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
    if (!trial->setback && trial->standing.awaits_synack && !trial->seen.resent_synack &&
        capacity_note_lone_synack(&schedule->capacity, trial->load))
        trial->setback = SETBACK_COOKIE;

    const enum setback setback = trial->setback;
    if (setback_is_of_syn(setback))
        discount(schedule, trial);
    const bool crowded = setback_is_refusal(setback) && schedule->profile->rtt;
    if (crowded)
        capacity_note_refusal(&schedule->capacity, trial->load, setback, now);
    if ((crowded || setback == SETBACK_RESTARTED) && trial->excused < MOST_EXCUSES)
        trial->excused++;
    if (!setback || trial->attempts - trial->excused == ROSTER_ATTEMPTS)
        finish(schedule, trial, setback);
}

bool schedule_has_essentials(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials)
        if (stage_of(schedule, trial) != STAGE_FINISHED && is_essential(schedule, trial))
            return true;
    return false;
}

bool schedule_only_watchers_left(const struct schedule *schedule)
{
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = stage_of(schedule, trial);
        /* One that is not ready may be waiting for a watcher. */
        if (!trial->variant->watches && is_essential(schedule, trial) &&
            (stage == STAGE_RUNNING || (stage == STAGE_QUEUED && is_ready(schedule, trial))))
            return false;
    }
    return true;
}
