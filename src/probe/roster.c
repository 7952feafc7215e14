#include "probe/roster.h"

#include "probe/survival/download.h"

enum {
    /* dropbear serves five strangers from one address. That leaves two places for real clients. */
    LOGIN_CONNECTIONS = 3,
    /* Connections in all, for each at once. By default that stays under the 15 at which sshd's
     * penalties begin, and far under MySQL's 100. */
    LOGIN_RATION = 4,
    AGREEING_COPIES = 2, /* a rule fails only on two connections */
};

/* What an experiment is worth when connections are scarce, the most first. */
enum value {
    VALUE_GROUNDWORK, /* the others depend on it */
    VALUE_HEADLINE,   /* how long an outage is survived, and the initial RTO */
    VALUE_TIMER,      /* the value of a timer */
    VALUE_RULE,       /* a verdict */
    VALUE_REFINEMENT, /* what another experiment may show as well, or what takes long to see */
    VALUE_COUNT
};

struct entry {
    const struct experiment *experiment;
    enum value value;
    bool slow;          /* it holds a connection for about a minute, so one copy goes first */
    bool awaits_synack; /* it lets the SYN-ACK time out */
    bool needs_empty_cache;
    bool pooled; /* its copies add to one sample, so they run together */
};

static const struct entry discovery = {&experiment_discovery, .value = VALUE_GROUNDWORK};
static const struct entry control = {&experiment_control, .value = VALUE_GROUNDWORK};
static const struct entry outage_controls = {&experiment_outage_controls,
                                             .value = VALUE_GROUNDWORK};
static const struct entry outage = {&experiment_outage, .value = VALUE_HEADLINE};

static const struct entry entries[] = {
    {&experiment_ladder, .value = VALUE_HEADLINE},
    {&experiment_synack, .value = VALUE_HEADLINE, .slow = true, .awaits_synack = true},
    {&experiment_aged_echo, .value = VALUE_REFINEMENT, .slow = true},
    {&experiment_pre_ack, .value = VALUE_RULE},
    {&experiment_first_data, .value = VALUE_TIMER, .needs_empty_cache = true},
    {&experiment_syn_loss, .value = VALUE_TIMER, .awaits_synack = true, .needs_empty_cache = true},
    {&experiment_tick, .value = VALUE_RULE, .pooled = true},
    {&experiment_normal, .value = VALUE_TIMER},
    {&experiment_stretch, .value = VALUE_REFINEMENT, .slow = true},
    {&experiment_advanced_echo, .value = VALUE_RULE},
    {&experiment_steady, .value = VALUE_REFINEMENT, .slow = true},
    {&experiment_estimator, .value = VALUE_RULE, .needs_empty_cache = true},
    {&experiment_karn, .value = VALUE_RULE},
    {&experiment_quiet, .value = VALUE_RULE},
    {&experiment_flight, .value = VALUE_RULE},
    {&experiment_deadline, .value = VALUE_REFINEMENT, .slow = true},
    {&experiment_waiting, .value = VALUE_REFINEMENT, .slow = true},
    {&experiment_download, .value = VALUE_REFINEMENT, .slow = true},
};

const struct experiment *experiment_at(size_t index)
{
    return index < COUNT_OF(entries) ? entries[index].experiment : NULL;
}

const char *experiment_name(size_t index)
{
    return experiment_at(index) ? experiment_at(index)->name : NULL;
}

const char *experiment_summary(size_t index)
{
    return experiment_at(index) ? experiment_at(index)->summary : NULL;
}

static enum tier tier_of(const struct entry *entry, const struct variant *variant, unsigned copy)
{
    /* Ladders confirm each other, and a second round of them would double the run. */
    const bool second_round =
        copy && entry->experiment == &experiment_ladder && variant != experiment_ladder.variants;
    if (variant->spare || second_round)
        return TIER_SPARE;
    if (copy >= AGREEING_COPIES && !entry->pooled)
        return TIER_SPARE;
    return copy && entry->slow ? TIER_SECOND : TIER_FIRST;
}

static struct standing standing_of(const struct entry *entry, const struct variant *variant,
                                   unsigned round, unsigned copy)
{
    const enum tier tier = tier_of(entry, variant, copy);
    const unsigned place = (round * TIER_COUNT + tier) * VALUE_COUNT + entry->value;
    return (struct standing){tier, place * AGREEING_COPIES + (copy > 0 || entry->pooled),
                             entry->slow, entry->awaits_synack, entry->needs_empty_cache};
}

static void enrol(roster *trials, const struct entry *entry, unsigned round, duration length)
{
    for (const struct variant *variant = entry->experiment->variants; variant->script; variant++)
        for (unsigned copy = 0; copy < variant->copies; copy++)
            ARRAY_PUSH(*trials,
                       (struct trial){.experiment = entry->experiment,
                                      .variant = variant,
                                      .round = round,
                                      .copy = copy,
                                      .outage = length,
                                      .standing = standing_of(entry, variant, round, copy)});
}

/* The flight experiment is timed by a warm connection's RTO, which `normal` is the quickest to
 * show. */
static bool is_chosen(const struct plan *plan, size_t index)
{
    if (entries[index].experiment == &experiment_download && !plan_has_downloads(plan))
        return false;
    bool chosen = !plan->only || plan->only >> index & 1;
    for (size_t i = 0; i < COUNT_OF(entries) && entries[index].experiment == &experiment_normal;
         i++)
        chosen |= entries[i].experiment == &experiment_flight && plan->only >> i & 1;
    return chosen;
}

roster roster_for(const struct plan *plan)
{
    roster trials = {0};
    enrol(&trials, &discovery, 0, 0);
    const size_t discoveries = trials.count;
    if (plan->outage_count)
        enrol(&trials, &outage_controls, 0, 0);
    for (unsigned round = 0; round < plan->repeat || !round; round++) {
        for (size_t i = 0; i < plan->outage_count; i++)
            enrol(&trials, &outage, round, plan->outages[i]);
        for (size_t i = 0; i < COUNT_OF(entries) && !plan->outage_count; i++)
            if (is_chosen(plan, i))
                enrol(&trials, &entries[i], round, 0);
    }

    bool needs_data = false;
    ARRAY_EACH(trial, trials)
        needs_data |= trial->variant->supply > 0;
    if (!needs_data && trials.count > discoveries) {
        trials.count -= discoveries;
        memmove(trials.items, trials.items + discoveries, trials.count * sizeof *trials.items);
    }
    enrol(&trials, &control, 0, 0);
    ARRAY_EACH(trial, trials)
        trial->plan = plan;
    return trials;
}

size_t *roster_by_value(const roster *trials)
{
    size_t *order = memory_new(trials->count, sizeof *order);
    for (size_t i = 0; i < trials->count; i++) {
        const unsigned rank = trials->items[i].standing.rank;
        size_t at = i;
        for (; at && trials->items[order[at - 1]].standing.rank > rank; at--)
            order[at] = order[at - 1];
        order[at] = i;
    }
    return order;
}

unsigned plan_connections(const struct plan *plan)
{
    return plan->connections || !plan->service.login ? plan->connections : LOGIN_CONNECTIONS;
}

/* Outages are few, and each was asked for by name. */
unsigned plan_ration(const struct plan *plan)
{
    if (!plan->service.login || plan->outage_count)
        return 0;
    const unsigned at_once = (unsigned)time_max(plan_connections(plan), LOGIN_CONNECTIONS);
    return LOGIN_RATION * at_once * (unsigned)time_max(plan->repeat, 1);
}
