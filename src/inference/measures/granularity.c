/* G, from the phase of the timer's expiries. Timers that start at random moments
 * and end on a lattice show a tick. The differences between gaps do not, and
 * neither does the timestamp option, whose clock may be finer or coarser. */
#include "inference/measures/granularity.h"

#include "inference/measures/lattice.h"
#include "inference/reasons.h"

enum {
    CONVINCING = 24,            /* expiries without a lattice that show there is none */
    FEWEST_POINTS = 3,          /* that can show a lattice of a given period */
    FEWEST_SHORT_TIMERS = 6,    /* that chance would not all put on one */
    MOST_COUNTED_PERIODS = 450, /* in a gap, before the error in one adds up to half of it */
    FEWEST_FOR_SPREAD = 4,      /* timers, whose spread means anything */
    HEARTBEAT_MAJORITY = 8, /* short first gaps to each long one, on a clock that counts ticks */
};

/* Just under the 1 ms of the fastest clocks. */
#define SHORTEST_TICK 0.0009
/* Expiries this close came from one run of the timer interrupt. */
#define TOGETHER (MILLISECOND / 2)
/* Timestamps show only a tick of three of their units or more; a little less, for rounding. */
#define FEWEST_STAMPS_IN_TICK 2.99
/* In multiples of the jitter: a tick that is surely hidden, that would surely have been
 * seen, and that is sharp. */
#define HIDDEN_TICK (1.0 / 3)
#define VISIBLE_TICK 5
#define SHARP_TICK 8
/* A tick that wanders is at most this many times the scatter of a few timers that were set alike.
 */
#define TICK_PER_SCATTER 3
/* What timers score that lie on a lattice, with room for one in six that a busy machine delayed. */
#define ON_LATTICE_SCORE 0.6
/* The share of a perfect score that is left when a busy machine delays a few timers. */
#define EXACT_SHARE 0.8
/* Starts that score this share of what the ends do are in step with the lattice too. */
#define IN_STEP_SHARE 0.5
/* A first gap that is this many times the least has lost a resend; a heartbeat gives up to 2. */
#define LOST_FIRST_RESEND 2.1
/* Second gaps start on a tick, so those of one timeout lie within this share. */
#define SAME_SECOND_GAP 0.02
/* Periods closer than this ratio are one: a true fraction is a half or less. */
#define SAME_PERIOD 0.7
/* How near a whole number of octaves two levels of a wheel lie. */
#define OCTAVE_ERROR 0.02
/* The error in a period: this share, for the two clocks' rates. A long period repeats less often
 * in the search's span, and adds its own share of these seconds. */
#define PERIOD_ERROR 0.005
#define PERIOD_ERROR_SPAN 20
/* A period that is not sure may be a neighbouring peak of the true one, off by this share. */
#define SIDE_LOBE_ERROR 0.02
/* The share of a period by which a tick that is itself a timer may run late. */
#define MOST_WANDER 0.08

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

/* A tail loss probe waits for at least the RTT. A quicker resend answered an ACK. */
static bool is_tail_probe(const struct ladder *ladder, double jitter)
{
    return ladder->probed && ladder->may_probe &&
           duration_seconds(ladder_gap(ladder, 1)) > ladder->history.estimate.srtt + 2 * jitter;
}

/* The ladders whose first resend a timer caused within `longest`, tail loss probes included:
 * the shortest if `ranked`, else the earliest. */
static ladder_list pick_timers(const struct evidence *evidence, double jitter, bool stamped,
                               duration longest, bool ranked)
{
    ladder_list list = {0};
    ARRAY_EACH(ladder, evidence->sender->ladders) {
        const struct rung *resend = &ladder->rungs.items[1];
        const bool by_timer = resend->timeout || is_tail_probe(ladder, jitter);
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

/* Rung `rung` of each, on the capture's clock or, given its tick, on the timestamps'. A small
 * host's run is long and its tick may drift, so only moments that lie near each other share a
 * clock. */
static struct lattice_points moments(const ladder_list *list, size_t rung, double stamp_tick)
{
    struct lattice_points points = {.count = list->count};
    const struct ladder *origin = NULL;
    for (size_t i = 0; i < list->count; i++) {
        const struct ladder *ladder = list->items[i];
        const struct rung *to = &ladder->rungs.items[rung];
        if (!origin || (stamp_tick > 0 && origin->connection != ladder->connection) ||
            fabs(duration_seconds(to->time - origin->rungs.items[rung].time)) >
                LATTICE_LONGEST_SPAN)
            origin = ladder;
        const struct rung *from = &origin->rungs.items[rung];
        points.items[i] = (struct lattice_point){
            .time = stamp_tick > 0 ? (int32_t)(to->tsval - from->tsval) * stamp_tick
                                   : duration_seconds(to->time - from->time),
            .clock = from->frame,
        };
    }
    return points;
}

struct sighting {
    double period;     /* 0 if none was seen */
    double stamp_tick; /* of the clock that it was seen on; 0 for the capture's */
    double score;
    size_t samples;
    bool sure;
    bool starts_in_step; /* the starts lie on it too, so it may be the path's or ours */
};

/* No path blurs timestamps, so a true tick scores about what their rounding allows. */
static bool is_exact(const struct lattice *lattice, double stamp_tick)
{
    const double angle = M_PI * stamp_tick / lattice->period;
    return stamp_tick <= 0 || lattice->score > EXACT_SHARE * pow(sin(angle) / angle, 2);
}

static struct sighting look(const struct evidence *evidence, double jitter, double stamp_tick)
{
    ladder_list list = pick_timers(evidence, jitter, stamp_tick > 0, NEVER, true);
    const struct lattice_points ends = moments(&list, 1, stamp_tick);
    const struct lattice_points starts = moments(&list, 0, stamp_tick);
    const double shortest = fmax(SHORTEST_TICK, stamp_tick > 0 ? FEWEST_STAMPS_IN_TICK * stamp_tick
                                                               : HIDDEN_TICK * jitter);
    const double blur = stamp_tick > 0 ? stamp_tick / 2 : jitter;
    /* A stranger's capture gives only a bound, which is not worth a search. */
    const struct lattice lattice = evidence->sender->probed
                                       ? lattice_find(&ends, &starts, shortest, blur)
                                       : lattice_find_common(&ends, shortest);
    struct sighting sighting = {
        .period = lattice.period,
        .stamp_tick = stamp_tick,
        .score = lattice.score,
        .sure = lattice.sure && is_exact(&lattice, stamp_tick),
        .samples = list.count,
    };
    if (sighting.period > 0) {
        /* Not the same ladders: the shortest are those that started just before a tick. */
        duration longest = 0;
        ARRAY_EACH(ladder, list)
            longest = time_max(longest, 2 * ladder_gap(*ladder, 1));
        ladder_list control = pick_timers(evidence, jitter, stamp_tick > 0, longest, false);
        const struct lattice_points others = moments(&control, 0, stamp_tick);
        if (lattice_score(&others, lattice.period) > IN_STEP_SHARE * lattice.score)
            sighting = (struct sighting){.starts_in_step = true};
        ARRAY_FREE(control);
    }
    ARRAY_FREE(list);
    return sighting;
}

/* A wheel's upper level holds no timer of fewer than eight of its steps. */
static bool holds_short_timers(const struct evidence *evidence, double jitter,
                               const struct sighting *sighting)
{
    const duration longest = duration_scale(SECOND, (LATTICE_WHEEL - 1) * sighting->period);
    ladder_list list = pick_timers(evidence, jitter, sighting->stamp_tick > 0, longest, true);
    const struct lattice_points ends = moments(&list, 1, sighting->stamp_tick);
    ARRAY_FREE(list);
    return ends.count >= FEWEST_SHORT_TIMERS &&
           lattice_score(&ends, sighting->period) > ON_LATTICE_SCORE;
}

/* Between two expiries on a wheel's next level lies a whole number of its steps. Ladders that
 * began together end together, so their moments alone may fit that level by chance. */
static bool long_gaps_miss(const struct evidence *evidence, double jitter, double period)
{
    const double coarser = LATTICE_WHEEL * period;
    size_t fitting = 0;
    size_t missing = 0;
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        for (size_t i = 1; i < series->gaps.count; i++)
            if (fmin(gaps[i - 1], gaps[i]) > (LATTICE_WHEEL + 1) * coarser &&
                gaps[i] < MOST_COUNTED_PERIODS * period)
                ++*(fabs(remainder(gaps[i], coarser)) > jitter + period / 2 ? &missing : &fitting);
    }
    return missing >= FEWEST_SHORT_TIMERS && missing > 2 * fitting;
}

/* Whether longer timers lie on a lattice eight times coarser. If so, this one may
 * be a wheel's upper level too, with a finer tick below that no timer was short enough for. */
static bool may_be_wheel_level(const struct evidence *evidence, double jitter,
                               const struct sighting *sighting)
{
    const double coarser = LATTICE_WHEEL * sighting->period;
    if (sighting->period < LATTICE_WHEEL * SHORTEST_TICK ||
        holds_short_timers(evidence, jitter, sighting) ||
        long_gaps_miss(evidence, jitter, sighting->period))
        return false;
    struct lattice_points points = {0};
    instant origin = 0;
    ARRAY_EACH(series, evidence->series) {
        size_t gap = !series->whole;
        while (gap < series->gaps.count && series->gaps.items[gap] < (LATTICE_WHEEL + 1) * coarser)
            gap++;
        if (gap == series->gaps.count || points.count == LATTICE_MOST_POINTS)
            continue;
        const instant time = series->ladder->rungs.items[series->rung + gap].time;
        origin = points.count ? origin : time;
        points.items[points.count++].time = duration_seconds(time - origin);
    }
    return points.count < FEWEST_POINTS || lattice_score(&points, coarser) > LATTICE_LEAST_SCORE;
}

/* No timer runs for less than a tick, once it has started on one. */
static double least_later_gap(const struct evidence *evidence)
{
    double least = INFINITY;
    ARRAY_EACH(series, evidence->series)
        for (size_t i = 1; i < series->gaps.count; i++)
            least = fmin(least, series->gaps.items[i]);
    return least;
}

/* A lattice that is longer than the timers is a rhythm of the run, and no tick. Only a first gap
 * can be cut short, and not every one. */
static bool outlasts_timers(const struct evidence *evidence, double jitter, double period)
{
    size_t settled = 0;
    double longest = 0;
    ARRAY_EACH(series, evidence->series) {
        if (series_is_normal(series)) {
            settled++;
            longest = fmax(longest, series->gaps.items[0]);
        }
    }
    const double least = fmin(least_later_gap(evidence), settled > 1 ? longest : INFINITY);
    return least + jitter < CLEAR_FALL * period;
}

/* Both ends of a later gap are expiries, so it is a whole number of ticks. */
static bool divides_later_gaps(const struct evidence *evidence, double jitter, double period)
{
    size_t fitting = 0;
    size_t others = 0;
    ARRAY_EACH(series, evidence->series) {
        for (size_t i = 1; i < series->gaps.count; i++) {
            const double gap = series->gaps.items[i];
            const double error = jitter + PERIOD_ERROR * gap + period * MOST_WANDER;
            if (error < period / 4)
                ++*(fabs(remainder(gap, period)) <= error ? &fitting : &others);
        }
    }
    return fitting + FEWEST_POINTS > others;
}

static bool is_fresh_synack(const struct series *series)
{
    return series->fresh && series->ladder->segment == SEGMENT_SYNACK;
}

/* Of the first gaps of timers that were set alike: as wide as a tick, if they start at random. */
static double spread_of(const struct evidence *evidence, bool (*is_alike)(const struct series *))
{
    numbers gaps = {0};
    ARRAY_EACH(series, evidence->series)
        if (is_alike(series))
            ARRAY_PUSH(gaps, series->gaps.items[0]);
    const double least = numbers_quantile(&gaps, 0);
    while (gaps.count && ARRAY_LAST(gaps) > LOST_FIRST_RESEND * least)
        gaps.count--; /* these lost a resend */
    const double spread = gaps.count >= FEWEST_FOR_SPREAD ? ARRAY_LAST(gaps) - least : NAN;
    ARRAY_FREE(gaps);
    return spread;
}

static struct measure bound_tick(const struct evidence *evidence, double jitter, double scatter,
                                 const struct sighting *sighting)
{
    const double by_gaps = least_later_gap(evidence) + jitter;
    /* A tick that wanders leaves no lattice, but still scatters timers that were set alike. */
    const double spread = isnan(scatter) ? spread_of(evidence, series_is_normal) : scatter;
    const double unseen =
        fmax(fmax(2 * SHORTEST_TICK, VISIBLE_TICK * jitter), TICK_PER_SCATTER * spread);
    if (evidence->sender->probed && sighting->samples >= CONVINCING && !sighting->starts_in_step &&
        sighting->period <= 0 && !isnan(spread) && unseen < by_gaps)
        return measure_bound(KIND_AT_MOST, unseen,
                             "its timers show no tick: they are finer than this path can resolve");
    const char *reason = why_unmeasured(evidence, 2, "too few timeouts to show a tick");
    return isfinite(by_gaps) ? measure_bound(KIND_AT_MOST, by_gaps, reason)
                             : measure_unknown(reason);
}

static bool rises_at_third(const struct series *series)
{
    return series->gaps.count > 2 && series->gaps.items[2] > CLEAR_RISE * series->gaps.items[1];
}

/* Whether a ladder of data had this second gap, and a longer third. */
static bool data_rises_from(const struct evidence *evidence, double second)
{
    ARRAY_EACH(series, evidence->series)
        if (series->fresh && series_is_data(series) && rises_at_third(series) &&
            numbers_agree(series->gaps.items[1], second, SAME_SECOND_GAP, 0))
            return true;
    return false;
}

/* A coarse clock may make a first gap half of a second one that is no doubling. Then the third gap
 * tells, or a ladder that started from a longer RTO. */
static bool starts_level(const struct evidence *evidence, const struct error_model *error)
{
    const double tick = error->tick;
    const bool is_sharp = error->tick_known && tick > SHARP_TICK * error->jitter;
    size_t level = 0;
    size_t rising = 0;
    size_t falling = 0;
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        if (!series->fresh || series->gaps.count < 2)
            continue;
        /* A fall, or a step too small for a doubling and for two joined gaps, with no cap near. */
        const bool rises_on = (series_is_data(series) && rises_at_third(series)) ||
                              (is_sharp && data_rises_from(evidence, gaps[1]));
        if (!series_is_data(series) && !rises_on)
            continue;
        const double least_step = !rises_on                     ? CLEAR_FALL
                                  : evidence_is_lossy(evidence) ? LEVEL_STEP
                                                                : MIDWAY_STEP;
        falling +=
            series->ladder->probed && gaps[1] < least_step * (gaps[0] - (rises_on ? tick : 0));
        if (series->gaps.count > 2 && series_is_data(series))
            ++*(gaps[2] < LEVEL_STEP * gaps[1] ? &level : &rising);
    }
    return level > rising || falling > 1;
}

/* A timer that counts ticks starts between two, so its first run is short and never long. */
static bool counts_ticks(const struct evidence *evidence, const struct error_model *error)
{
    size_t shorter = 0;
    size_t longer = 0;
    ARRAY_EACH(series, evidence->series) {
        if (!series->fresh || series->gaps.count < 2 || !series->ladder->probed)
            continue;
        const double *gaps = series->gaps.items;
        const bool level = error->starts_level;
        const double excess = gaps[0] - (level ? gaps[1] : gaps[1] / 2);
        if (level ? fabs(excess) < error_noise(error) : excess < gaps[0] / 2) {
            shorter += excess < -error->jitter;
            longer += excess > error->jitter;
        }
    }
    return shorter > HEARTBEAT_MAJORITY * longer;
}

/* A finer tick is news only if the path blurs it, and if the coarser one can be a wheel's level
 * above it. Any other fraction is a harmonic. */
static bool stamps_see_more(double jitter, const struct sighting *by_stamps,
                            const struct sighting *by_capture)
{
    /* The capture would have shown so long a tick itself. It is a rhythm of our own ACKs. */
    if (!by_stamps->sure || (by_stamps->period > SHARP_TICK * jitter &&
                             by_capture->period < SAME_PERIOD * by_stamps->period))
        return false;
    /* The blur leaves a weak lattice, and one that chance gave looks the same. */
    if (by_capture->period < VISIBLE_TICK * jitter && by_capture->score < ON_LATTICE_SCORE &&
        by_stamps->score > ON_LATTICE_SCORE)
        return true;
    if (by_stamps->period > SAME_PERIOD * by_capture->period)
        return !by_capture->sure;
    const double octaves = log2(by_capture->period / by_stamps->period);
    return by_stamps->period < SHARP_TICK * jitter && fabs(octaves - round(octaves)) < OCTAVE_ERROR;
}

/* To three digits. */
static struct measure measure_period(const struct sighting *sighting, const char *method)
{
    const double period = sighting->period;
    const double unit = pow(10, floor(log10(period * (1 + PERIOD_ERROR))) - 2);
    const double doubt = period * (PERIOD_ERROR + period / PERIOD_ERROR_SPAN);
    return measure_found(round(period / unit) / round(1 / unit), period - doubt, period + doubt,
                         sighting->samples, method);
}

static struct measure find_tick(const struct evidence *evidence, double jitter, double scatter,
                                const struct measure *stamp)
{
    const struct sighting by_capture = look(evidence, jitter, 0);
    struct sighting best = by_capture;
    const char *method = "expiry-phase";
    /* Timestamps are free of the path's jitter, and may show a tick that it blurs. */
    if (measure_is_known(stamp) && stamp->value < 2 * jitter) {
        const struct sighting by_stamps = look(evidence, jitter, stamp->value);
        if (stamps_see_more(jitter, &by_stamps, &by_capture)) {
            best = by_stamps;
            method = "timestamp-phase";
        }
    }
    if (best.period <= 0 || outlasts_timers(evidence, jitter, best.period) ||
        !divides_later_gaps(evidence, jitter, best.period))
        return bound_tick(evidence, jitter, scatter, &by_capture);
    if (!best.sure || !evidence->sender->probed || may_be_wheel_level(evidence, jitter, &best))
        return measure_bound(KIND_AT_MOST, (1 + SIDE_LOBE_ERROR) * best.period,
                             "its timers fall on this lattice, but too few were short enough "
                             "to rule out a finer one");
    return measure_period(&best, method);
}

struct granularity infer_granularity(const struct evidence *evidence, double jitter,
                                     const struct measure *timestamp_tick)
{
    const double scatter = spread_of(evidence, is_fresh_synack);
    const struct measure tick = find_tick(evidence, jitter, scatter, timestamp_tick);
    const bool known = measure_is_known(&tick);
    struct error_model error = {
        .jitter = jitter,
        .tick = known ? tick.value : fmin(COARSEST_TICK, tick.value),
        .tick_known = known,
        .slack = MOST_SLACK,
    };
    error.starts_level = starts_level(evidence, &error);
    error.heartbeat = counts_ticks(evidence, &error);
    return (struct granularity){tick, scatter, error};
}
