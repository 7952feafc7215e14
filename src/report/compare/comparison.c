#include "report/compare/comparison.h"

#include <math.h>

/* The round trip belongs to the path and the moment, not to the host: this share of it, and this
 * much scheduling delay, come and go between runs. */
static const double rtt_drift_share = 0.25;
static const double rtt_drift_seconds = 0.005;

/* What saving a result rounds away, in seconds and as a share. */
static const double saved_rounding = 1e-9;

/* From a capture, a trial's length is measured and so not exact. */
static const double trial_length_error = 0.01;

struct range {
    double low, high;
};

static struct range range_of(const struct measure *measure)
{
    switch (measure->kind) {
    case KIND_AT_LEAST:
        return (struct range){measure->value, INFINITY};
    case KIND_AT_MOST:
        return (struct range){-INFINITY, measure->value};
    case KIND_UNKNOWN:
        return (struct range){-INFINITY, INFINITY};
    default:
        return (struct range){fmin(measure->low, measure->value),
                              fmax(measure->high, measure->value)};
    }
}

/* How far apart two intervals may lie. The worst-case SFT is made from the round trip. */
static double allowance(enum measure_id id, double size)
{
    if (id == MEASURE_RTT_MIN)
        return rtt_drift_seconds + rtt_drift_share * size;
    if (id == MEASURE_SFT_WC)
        return rtt_drift_share * size;
    return saved_rounding * (1 + size);
}

bool measures_contradict(enum measure_id id, const struct measure *a, const struct measure *b)
{
    const double bottom = fmax(range_of(a).low, range_of(b).low);
    const double top = fmin(range_of(a).high, range_of(b).high);
    if (a->limit != LIMIT_UNKNOWN && b->limit != LIMIT_UNKNOWN && a->limit != b->limit)
        return true;
    return bottom > top && bottom - top > allowance(id, fabs(bottom));
}

static struct change change_of(enum change_kind kind, const struct result *old,
                               const struct result *new, size_t old_index, size_t new_index)
{
    return (struct change){
        .kind = kind, .old = old, .new = new, .old_index = old_index, .new_index = new_index};
}

static bool verdicts_contradict(enum verdict a, enum verdict b)
{
    return a != b && a != VERDICT_UNKNOWN && b != VERDICT_UNKNOWN;
}

static void compare_verdicts(struct comparison *comparison, const struct result *old,
                             const struct result *new)
{
    for (size_t i = 0; i < old->checks.count; i++) {
        for (size_t j = 0; j < new->checks.count; j++) {
            const struct check *a = &old->checks.items[i];
            const struct check *b = &new->checks.items[j];
            if (strcmp(a->rule, b->rule) != 0)
                continue;
            comparison->verdicts += a->verdict != VERDICT_UNKNOWN && b->verdict != VERDICT_UNKNOWN;
            if (verdicts_contradict(a->verdict, b->verdict))
                ARRAY_PUSH(comparison->changes, change_of(CHANGE_VERDICT, old, new, i, j));
        }
    }
}

static void compare_trial(struct comparison *comparison, struct change change)
{
    const struct outage *a = &change.old->outages.items[change.old_index];
    const struct outage *b = &change.new->outages.items[change.new_index];
    if (fabs(a->duration - b->duration) > trial_length_error * a->duration)
        return;
    if (verdicts_contradict(a->survived, b->survived)) {
        ARRAY_PUSH(comparison->changes, change);
        return;
    }
    change.kind = CHANGE_STATE;
    for (; a->has_states && b->has_states && change.state < STATE_COUNT; change.state++)
        if (verdicts_contradict(a->states[change.state].survived, b->states[change.state].survived))
            ARRAY_PUSH(comparison->changes, change);
}

static void compare_outages(struct comparison *comparison, const struct result *old,
                            const struct result *new)
{
    for (size_t i = 0; i < old->outages.count; i++)
        for (size_t j = 0; j < new->outages.count; j++)
            compare_trial(comparison, change_of(CHANGE_OUTAGE, old, new, i, j));
}

static bool was_measured(const struct result *result)
{
    return result_is_ok(result) || strcmp(result->status, "interrupted") == 0;
}

static void compare_pair(struct comparison *comparison, const struct result *old,
                         const struct result *new)
{
    comparison->hosts++;
    if (strcmp(old->status, new->status) != 0 && !(was_measured(old) && was_measured(new)))
        ARRAY_PUSH(comparison->changes, change_of(CHANGE_STATUS, old, new, 0, 0));
    for (enum measure_id id = 0; id < MEASURE_COUNT; id++) {
        const struct measure *a = &old->measures[id];
        const struct measure *b = &new->measures[id];
        comparison->measures += a->kind != KIND_UNKNOWN && b->kind != KIND_UNKNOWN;
        if (measures_contradict(id, a, b))
            ARRAY_PUSH(comparison->changes, change_of(CHANGE_MEASURE, old, new, id, id));
    }
    compare_verdicts(comparison, old, new);
    compare_outages(comparison, old, new);
}

/* One side's result, and its partner on the other side once it has one. */
struct entry {
    const struct result *result, *partner;
};

typedef ARRAY(struct entry *) entry_pointers;

/* A way to tell that two results are of the same host. */
struct identity {
    bool (*applies)(const struct result *result);
    int (*order)(const struct result *a, const struct result *b);
};

static bool has_target(const struct result *result)
{
    return result->target != NULL;
}

static int by_target(const struct result *a, const struct result *b)
{
    return strcmp(a->target, b->target);
}

static bool has_address(const struct result *result)
{
    return address_is_set(&result->endpoint.address);
}

static int by_endpoint(const struct result *a, const struct result *b)
{
    return a->has_port != b->has_port ? a->has_port - b->has_port
                                      : endpoint_compare(&a->endpoint, &b->endpoint);
}

static int order_entries(const void *left, const void *right, void *context)
{
    const struct identity *identity = context;
    const struct entry *a = *(struct entry *const *)left;
    const struct entry *b = *(struct entry *const *)right;
    const int order = identity->order(a->result, b->result);
    return order != 0 ? order : (a > b) - (a < b);
}

struct side {
    struct entry *entries;
    size_t count;
};

static struct side side_of(const result_list *results)
{
    const struct side side = {memory_new(results->count, sizeof *side.entries), results->count};
    for (size_t i = 0; i < side.count; i++)
        side.entries[i].result = results->items[i];
    return side;
}

static entry_pointers sorted_singles(const struct side *side, struct identity *identity)
{
    entry_pointers singles = {0};
    for (size_t i = 0; i < side->count; i++)
        if (!side->entries[i].partner && identity->applies(side->entries[i].result))
            ARRAY_PUSH(singles, &side->entries[i]);
    if (singles.count > 1)
        qsort_r(singles.items, singles.count, sizeof(struct entry *), order_entries, identity);
    return singles;
}

static void join(struct entry *a, struct entry *b)
{
    a->partner = b->result;
    b->partner = a->result;
}

static void pair_by(struct identity identity, const struct side *old, const struct side *new)
{
    entry_pointers a = sorted_singles(old, &identity);
    entry_pointers b = sorted_singles(new, &identity);
    for (size_t i = 0, j = 0; i < a.count && j < b.count;) {
        const int order = identity.order(a.items[i]->result, b.items[j]->result);
        if (order == 0)
            join(a.items[i], b.items[j]);
        i += order <= 0;
        j += order >= 0;
    }
    ARRAY_FREE(a);
    ARRAY_FREE(b);
}

static bool is_server(const struct result *result)
{
    return result->has_port || result->target;
}

static struct entry *sole_server(const struct side *side)
{
    struct entry *server = NULL;
    for (size_t i = 0; i < side->count; i++) {
        if (!is_server(side->entries[i].result))
            continue;
        if (server)
            return NULL;
        server = &side->entries[i];
    }
    return server;
}

static void pair_up(const struct side *old, const struct side *new)
{
    struct entry *old_server = sole_server(old);
    struct entry *new_server = sole_server(new);
    if (old_server && new_server)
        join(old_server, new_server);
    /* A name outlives its address, and a capture has addresses only. */
    pair_by((struct identity){has_target, by_target}, old, new);
    pair_by((struct identity){has_address, by_endpoint}, old, new);
}

struct comparison results_compare(const result_list *old, const result_list *new)
{
    const struct side before = side_of(old);
    const struct side after = side_of(new);
    pair_up(&before, &after);

    /* A client is listed only if it happened to resend, so its absence says nothing. */
    struct comparison comparison = {0};
    for (const struct entry *entry = before.entries; entry < before.entries + before.count; entry++)
        if (entry->partner)
            compare_pair(&comparison, entry->result, entry->partner);
        else if (is_server(entry->result))
            ARRAY_PUSH(comparison.changes, (struct change){CHANGE_HOST, .old = entry->result});
    for (const struct entry *entry = after.entries; entry < after.entries + after.count; entry++)
        if (!entry->partner && is_server(entry->result))
            ARRAY_PUSH(comparison.changes, (struct change){CHANGE_HOST, .new = entry->result});
    free(before.entries);
    free(after.entries);
    return comparison;
}
