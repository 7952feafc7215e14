/* G, from the phase of the timer's expiries. Timers that start at random moments
 * and end on a lattice show a tick. The differences between gaps do not, and
 * neither does the timestamp option, whose clock may be finer or coarser. */
#include "analysis/measures/lattice.h"
#include "analysis/measures/measures.h"

enum {
    WHEEL_FACTOR = 8, /* between one level of a timer wheel and the next */
    CONVINCING = 24,  /* expiries without a lattice that show there is none */
};

#define SHORTEST_TICK 0.0009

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

/* The ladders with the shortest first resends, tail loss probes included. */
static ladder_list shortest_timers(const struct findings *findings, bool stamped)
{
    ladder_list list = {0};
    ARRAY_EACH(ladder, findings->sender.ladders) {
        const struct rung *resend = &ladder->rungs.items[1];
        const bool by_timer = resend->timeout || ladder->probed;
        if (by_timer && !ladder->clock_stepped && (!stamped || resend->has_tsval))
            ARRAY_PUSH(list, ladder);
    }
    ARRAY_SORT(list, by_first_gap);
    if (list.count > LATTICE_MOST_POINTS)
        list.count = LATTICE_MOST_POINTS;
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
    bool starts_in_step; /* the starts lie on it too, so it may be the path's or ours */
};

static struct sighting look(const struct findings *findings, double stamp_tick)
{
    ladder_list list = shortest_timers(findings, stamp_tick > 0);
    const struct lattice_points ends = moments(&list, 1, stamp_tick);
    const struct lattice_points starts = moments(&list, 0, stamp_tick);
    struct sighting sighting = {
        .period = lattice_find(&ends, fmax(SHORTEST_TICK, 1.99 * stamp_tick)),

        .samples = list.count,
    };
    numbers timers = {0};
    ARRAY_EACH(ladder, list)
        ARRAY_PUSH(timers, duration_seconds(ladder_gap(*ladder, 1)));
    sighting.usual_timer = numbers_quantile(&timers, 0.6);
    ARRAY_FREE(timers);
    if (sighting.period > 0 &&
        lattice_score(&starts, sighting.period) > 0.4 * lattice_score(&ends, sighting.period)) {
        sighting.starts_in_step = true;
        sighting.period = 0;
    }
    ARRAY_FREE(list);
    return sighting;
}

/* Whether longer timers lie on a lattice eight times coarser. If so, this one may
 * be a wheel's upper level too, with a finer tick below that no timer was short enough for. */
static bool may_be_wheel_level(const struct findings *findings, const struct sighting *sighting)
{
    const double coarser = WHEEL_FACTOR * sighting->period;
    if (sighting->period < WHEEL_FACTOR * SHORTEST_TICK ||
        sighting->usual_timer < (WHEEL_FACTOR - 1) * sighting->period)
        return false;
    struct lattice_points points = {0};
    instant origin = 0;
    ARRAY_EACH(climb, findings->climbs) {
        size_t gap = 0;
        while (gap < climb->gaps.count && climb->gaps.items[gap] < (WHEEL_FACTOR + 1) * coarser)
            gap++;
        if (gap == climb->gaps.count || points.count == LATTICE_MOST_POINTS)
            continue;
        const instant time = climb->ladder->rungs.items[climb->rung + gap].time;
        origin = points.count ? origin : time;
        points.items[points.count++].time = duration_seconds(time - origin);
    }
    return points.count < 3 || lattice_score(&points, coarser) > 0.6;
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

/* A tick that wanders leaves no lattice, but still spreads timers that were set alike. */
static double spread_of_synacks(const struct findings *findings)
{
    numbers gaps = {0};
    ARRAY_EACH(climb, findings->climbs)
        if (climb->fresh && climb->ladder->segment == SEGMENT_SYNACK)
            ARRAY_PUSH(gaps, climb->gaps.items[0]);
    const double spread = numbers_quantile(&gaps, 0.85) - numbers_quantile(&gaps, 0);
    ARRAY_FREE(gaps);
    return spread;
}

static struct measure bound_tick(const struct findings *findings, const struct sighting *sighting)
{
    const double by_gaps = least_later_gap(findings) + findings->jitter;
    const double unseen =
        fmax(fmax(2 * SHORTEST_TICK, 5 * findings->jitter), 3 * spread_of_synacks(findings));
    if (findings->sender.probed && sighting->samples >= CONVINCING && !sighting->starts_in_step &&
        unseen < by_gaps)
        return measure_bound(KIND_AT_MOST, unseen,
                             "its timers show no tick: they are finer than this path can resolve");
    const char *reason = why_unmeasured(findings, 2, "too few timeouts to show a tick");
    return isfinite(by_gaps) ? measure_bound(KIND_AT_MOST, by_gaps, reason)
                             : measure_unknown(reason);
}

void measure_granularity(struct findings *findings)
{
    const struct measure *stamp = findings_measure(findings, MEASURE_TIMESTAMP_TICK);
    const struct sighting by_capture = look(findings, 0);
    struct sighting best = by_capture;
    const char *method = "expiry-phase";
    /* Timestamps are free of the path's jitter, and may show a tick that it blurs. */
    if (measure_is_known(stamp) && (best.period <= 0 || best.period > 6 * stamp->value)) {
        const struct sighting by_stamps = look(findings, stamp->value);
        if (by_stamps.period > 0 && (best.period <= 0 || by_stamps.period < 0.7 * best.period)) {
            best = by_stamps;
            method = "timestamp-phase";
        }
    }

    struct measure *measure = findings_measure(findings, MEASURE_GRANULARITY);
    if (best.period <= 0) {
        *measure = bound_tick(findings, &by_capture);
    } else if (may_be_wheel_level(findings, &best)) {
        *measure =
            measure_bound(KIND_AT_MOST, 1.01 * best.period,
                          "it rounds long timers, and none was short enough to show its tick");
    } else {
        const double unit = pow(10, floor(log10(best.period * 1.005)) - 2);
        const double doubt = best.period * (0.005 + best.period / 20);
        *measure = measure_found(round(best.period / unit) / round(1 / unit), best.period - doubt,
                                 best.period + doubt, best.samples, method);
    }
    findings->tick =
        measure_is_known(measure) ? measure->value : fmin(COARSEST_TICK, measure->value);
}
