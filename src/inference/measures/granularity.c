/* G, from the phase of the timer's expiries. Timers that start at random moments
 * and end on a lattice show a tick. The differences between gaps do not, and
 * neither does the timestamp option, whose clock may be finer or coarser. */
#include "inference/measures/lattice.h"
#include "inference/measures/measures.h"

enum {
    CONVINCING = 24, /* expiries without a lattice that show there is none */
};

#define SHORTEST_TICK 0.0009
/* The search costs in proportion to its resolution, and a stranger's capture gives only a bound. */
#define SHORTEST_PASSIVE_TICK 0.0038
#define TOGETHER (MILLISECOND / 2)

typedef ARRAY(const struct ladder *) ladder_list;

static int by_first_gap(const void *a, const void *b)
{
    const struct ladder *left = *(const struct ladder *const *)a;
    const struct ladder *right = *(const struct ladder *const *)b;
    const duration difference = ladder_gap(left, 1) - ladder_gap(right, 1);
    return difference ? (difference > 0) - (difference < 0) : (left > right) - (left < right);
}

static int by_connection(const void *a, const void *b)
{
    const struct ladder *left = *(const struct ladder *const *)a;
    const struct ladder *right = *(const struct ladder *const *)b;
    if (left->connection != right->connection)
        return left->connection > right->connection ? 1 : -1;
    return (left > right) - (left < right);
}

static int by_position(const void *a, const void *b)
{
    const struct ladder *left = *(const struct ladder *const *)a;
    const struct ladder *right = *(const struct ladder *const *)b;
    return (left > right) - (left < right);
}

/* Timers that expire together are one piece of evidence, and would crowd out others. */
static bool expires_with_any(const struct ladder *const *others, size_t count,
                             const struct ladder *ladder)
{
    for (size_t i = 0; i < count; i++)
        if (llabs(others[i]->rungs.items[1].time - ladder->rungs.items[1].time) < TOGETHER)
            return true;
    return false;
}

/* The ladders whose first resend a timer caused within `longest`, tail loss probes included:
 * the shortest if `ranked`, else the earliest. */
static ladder_list pick_timers(const struct findings *findings, bool stamped, duration longest,
                               bool ranked)
{
    ladder_list list = {0};
    ARRAY_EACH(ladder, findings->sender.ladders) {
        const struct rung *resend = &ladder->rungs.items[1];
        const bool by_timer = resend->timeout || (ladder->probed && ladder->may_probe);
        if (by_timer && !ladder->clock_stepped && (!stamped || resend->has_tsval) &&
            ladder_gap(ladder, 1) <= longest)
            ARRAY_PUSH(list, ladder);
    }
    ARRAY_SORT(list, ranked ? by_first_gap : by_position);
    size_t kept = 0;
    for (size_t i = 0; i < list.count && kept < LATTICE_MOST_POINTS; i++)
        if (stamped || !ranked || !expires_with_any(list.items, kept, list.items[i]))
            list.items[kept++] = list.items[i];
    list.count = kept;
    ARRAY_SORT(list, stamped ? by_connection : by_position);
    return list;
}

/* Rung `rung` of each, on the capture's clock or, given its tick, on the timestamps'. */
static struct lattice_points moments(const ladder_list *list, size_t rung, double stamp_tick)
{
    struct lattice_points points = {.count = list->count};
    const struct ladder *origin = NULL;
    for (size_t i = 0; i < list->count; i++) {
        const struct ladder *ladder = list->items[i];
        if (!origin || (stamp_tick > 0 && origin->connection != ladder->connection))
            origin = ladder;
        const struct rung *from = origin->rungs.items;
        const struct rung *to = &ladder->rungs.items[rung];
        points.items[i] = (struct lattice_point){
            .time = stamp_tick > 0 ? (int32_t)(to->tsval - from->tsval) * stamp_tick
                                   : duration_seconds(to->time - from->time),
            .clock = origin->connection,
        };
    }
    return points;
}

struct sighting {
    double period; /* 0 if none was seen */
    double usual_timer;
    size_t samples;
    bool sure;
    bool starts_in_step; /* the starts lie on it too, so it may be the path's or ours */
};

static struct sighting look(const struct findings *findings, double stamp_tick)
{
    ladder_list list = pick_timers(findings, stamp_tick > 0, NEVER, true);
    const struct lattice_points ends = moments(&list, 1, stamp_tick);
    const struct lattice_points starts = moments(&list, 0, stamp_tick);
    const struct lattice lattice =
        lattice_find(&ends, &starts,
                     fmax(findings->sender.probed ? SHORTEST_TICK : SHORTEST_PASSIVE_TICK,
                          stamp_tick > 0 ? 2.99 * stamp_tick : findings->jitter / 3),
                     stamp_tick > 0 ? stamp_tick / 2 : findings->jitter);
    struct sighting sighting = {
        .period = lattice.period,
        .sure = lattice.sure,
        .samples = list.count,
    };
    numbers timers = {0};
    ARRAY_EACH(ladder, list)
        ARRAY_PUSH(timers, duration_seconds(ladder_gap(*ladder, 1)));
    sighting.usual_timer = numbers_quantile(&timers, 0.6);
    if (sighting.period > 0) {
        /* Not the same ladders: the shortest are those that started just before a tick. */
        const duration longest = duration_scale(SECOND, 2 * ARRAY_LAST(timers));
        ladder_list control = pick_timers(findings, stamp_tick > 0, longest, false);
        const struct lattice_points others = moments(&control, 0, stamp_tick);
        if (lattice_score(&others, lattice.period) > 0.5 * lattice.score)
            sighting = (struct sighting){.starts_in_step = true};
        ARRAY_FREE(control);
    }
    ARRAY_FREE(timers);
    ARRAY_FREE(list);
    return sighting;
}

/* Whether longer timers lie on a lattice eight times coarser. If so, this one may
 * be a wheel's upper level too, with a finer tick below that no timer was short enough for. */
static bool may_be_wheel_level(const struct findings *findings, const struct sighting *sighting)
{
    const double coarser = LATTICE_WHEEL * sighting->period;
    if (sighting->period < LATTICE_WHEEL * SHORTEST_TICK ||
        sighting->usual_timer < (LATTICE_WHEEL - 1) * sighting->period)
        return false;
    struct lattice_points points = {0};
    instant origin = 0;
    ARRAY_EACH(climb, findings->climbs) {
        size_t gap = 0;
        while (gap < climb->gaps.count && climb->gaps.items[gap] < (LATTICE_WHEEL + 1) * coarser)
            gap++;
        if (gap == climb->gaps.count || points.count == LATTICE_MOST_POINTS)
            continue;
        const instant time = climb->ladder->rungs.items[climb->rung + gap].time;
        origin = points.count ? origin : time;
        points.items[points.count++].time = duration_seconds(time - origin);
    }
    return points.count < 3 || lattice_score(&points, coarser) > 0.3;
}

/* No timer runs for less than a tick, once it has started on one. */
static double least_later_gap(const struct findings *findings)
{
    double least = INFINITY;
    ARRAY_EACH(climb, findings->climbs)
        for (size_t i = 1; i < climb->gaps.count; i++)
            least = fmin(least, climb->gaps.items[i]);
    return least;
}

static double spread_of_synacks(const struct findings *findings)
{
    numbers gaps = {0};
    ARRAY_EACH(climb, findings->climbs)
        if (climb->fresh && climb->ladder->segment == SEGMENT_SYNACK)
            ARRAY_PUSH(gaps, climb->gaps.items[0]);
    const double least = numbers_quantile(&gaps, 0);
    while (gaps.count && ARRAY_LAST(gaps) > 2.1 * least)
        gaps.count--; /* these lost a resend */
    const double spread = gaps.count > 3 ? ARRAY_LAST(gaps) - least : NAN;
    ARRAY_FREE(gaps);
    return spread;
}

static struct measure bound_tick(const struct findings *findings, const struct sighting *sighting)
{
    const double by_gaps = least_later_gap(findings) + findings->jitter;
    /* A tick that wanders leaves no lattice, but still scatters timers that were set alike. */
    const double unseen =
        fmax(fmax(2 * SHORTEST_TICK, 5 * findings->jitter), 3 * findings->scatter);
    if (findings->sender.probed && sighting->samples >= CONVINCING && !sighting->starts_in_step &&
        unseen < by_gaps)
        return measure_bound(KIND_AT_MOST, unseen,
                             "its timers show no tick: they are finer than this path can resolve");
    const char *reason = why_unmeasured(findings, 2, "too few timeouts to show a tick");
    return isfinite(by_gaps) ? measure_bound(KIND_AT_MOST, by_gaps, reason)
                             : measure_unknown(reason);
}

/* A timer that counts ticks starts between two, so its first run is short and never long. */
static bool counts_ticks(const struct findings *findings)
{
    size_t shorter = 0;
    size_t longer = 0;
    ARRAY_EACH(climb, findings->climbs) {
        if (!climb->fresh || climb->gaps.count < 2 || !climb->ladder->probed)
            continue;
        const double excess = climb->gaps.items[0] - climb->gaps.items[1] / 2;
        if (fabs(excess) < 0.5 * climb->gaps.items[0] || excess < 0) {
            shorter += excess < -findings->jitter;
            longer += excess > findings->jitter;
        }
    }
    return shorter > 8 * longer;
}

/* A finer tick is news only if the path blurs it, and if the coarser one can be a wheel's level
 * above it. Any other fraction is a harmonic. */
static bool stamps_see_more(const struct findings *findings, const struct sighting *by_stamps,
                            const struct sighting *by_capture)
{
    if (!by_stamps->sure)
        return false;
    if (by_stamps->period > 0.7 * by_capture->period)
        return !by_capture->sure;
    const double octaves = log2(by_capture->period / by_stamps->period);
    return by_stamps->period < 8 * findings->jitter && fabs(octaves - round(octaves)) < 0.02;
}

void measure_granularity(struct findings *findings)
{
    const struct measure *stamp = findings_measure(findings, MEASURE_TIMESTAMP_TICK);
    findings->scatter = spread_of_synacks(findings);
    const struct sighting by_capture = look(findings, 0);
    struct sighting best = by_capture;
    const char *method = "expiry-phase";
    /* Timestamps are free of the path's jitter, and may show a tick that it blurs. */
    if (measure_is_known(stamp) && stamp->value < 2 * findings->jitter) {
        const struct sighting by_stamps = look(findings, stamp->value);
        if (stamps_see_more(findings, &by_stamps, &by_capture)) {
            best = by_stamps;
            method = "timestamp-phase";
        }
    }

    struct measure *measure = findings_measure(findings, MEASURE_GRANULARITY);
    if (best.period <= 0) {
        *measure = bound_tick(findings, &by_capture);
    } else if (!best.sure || !findings->sender.probed || may_be_wheel_level(findings, &best)) {
        *measure = measure_bound(KIND_AT_MOST, 1.01 * best.period,
                                 "its timers fall on this lattice, but too few were short enough "
                                 "to rule out a finer one");
    } else {
        const double unit = pow(10, floor(log10(best.period * 1.005)) - 2);
        const double doubt = best.period * (0.005 + best.period / 20);
        *measure = measure_found(round(best.period / unit) / round(1 / unit), best.period - doubt,
                                 best.period + doubt, best.samples, method);
    }
    findings->heartbeat = counts_ticks(findings);
    findings->tick =
        measure_is_known(measure) ? measure->value : fmin(COARSEST_TICK, measure->value);
}
