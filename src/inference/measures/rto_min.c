/* Any timeout bounds the floor from above. It is measured only once the samples have left
 * next to nothing of the RTT in it. */
#include "inference/measures/rto_min.h"

#include "inference/measures/timer.h"
#include "inference/reasons.h"

/* Samples that call for under this share of a timeout did not set it. */
#define HELD_UP_SHARE 0.6
/* What may be left of SRTT in a floor: a share of it, which is more where SRTT is known to be
 * added and so can be taken off, and the least that ACKs paced by a program reach. */
#define SRTT_LEFT_SHARE 0.02
#define ADDED_SRTT_LEFT_SHARE 0.035
#define SRTT_LEFT_LEAST 0.0045
/* SRTTs this close give copies of one timeout. */
#define SAME_SRTT 0.003
/* A sender that adds SRTT lifts its RTO by this much of a rise in SRTT: once, and once more if
 * it paces, give or take its slack. */
#define LEAST_LIFT 0.8
#define MOST_LIFT 2.5
/* Where the tick is only a bound, a floor is taken to be this many ticks or more. */
#define FEWEST_TICKS_IN_FLOOR 3

struct inputs {
    const struct evidence *evidence;
    const struct error_model *error;
    const struct measure *initial, *normal;
    double rto_unit;
};

static const char *const methods[STIMULUS_COUNT] = {
    [STIMULUS_PROMPT_ACKS] = "prompt-ack",
    [STIMULUS_DELAYED_ACKS] = "delayed-ack",
    [STIMULUS_PRE_ACKS] = "pre-ack",
    [STIMULUS_ADVANCED_ECHO] = "advanced-echo",
};

/* The estimate that the sender held. An advanced echo counts only if it visibly worked. */
static struct estimate estimate_of(const struct inputs *in, const struct series *series)
{
    const struct history *history = &series->ladder->history;
    const double gain = history->estimate.srtt - history->by_echo.srtt;
    const bool believed = history->stimulus == STIMULUS_ADVANCED_ECHO &&
                          measure_is_known(in->normal) &&
                          series->gaps.items[0] + in->error->tick < in->normal->low - gain / 2;
    return believed ? history->by_echo : history->estimate;
}

/* Whether the timeout is well above what the samples call for, so that a floor holds it up. */
static bool is_held_up(const struct inputs *in, const struct series *series)
{
    const struct estimate estimate = estimate_of(in, series);
    /* Under pre-ACKs the path's jitter is in our samples, but hardly in the sender's. */
    const double variance = fmax(0, estimate_variance(estimate) - 2 * in->error->jitter);
    return series_is_settled(series) &&
           estimate.srtt + variance < HELD_UP_SHARE * series->gaps.items[0];
}

static bool is_compressed(const struct inputs *in, enum floor_form form,
                          const struct series *series)
{
    const double spare = form == FLOOR_UNDER_VARIANCE ? ADDED_SRTT_LEFT_SHARE : SRTT_LEFT_SHARE;
    return is_held_up(in, series) &&
           (form == FLOOR_UNDER_RTO ||
            estimate_of(in, series).srtt < spare * series->gaps.items[0] + SRTT_LEFT_LEAST);
}

static const struct series *shortest(const series_list *list)
{
    const struct series *best = list->items[0];
    ARRAY_EACH(series, *list)
        if ((*series)->gaps.items[0] < best->gaps.items[0])
            best = *series;
    return best;
}

/* A higher SRTT with little variance either lifts the RTO by as much, or shows that it does not. */
static enum floor_form find_floor_form(const struct inputs *in)
{
    series_list held = {0};
    ARRAY_EACH(series, in->evidence->series)
        if (is_held_up(in, series))
            ARRAY_PUSH(held, series);
    enum floor_form form = FLOOR_UNKNOWN;
    const struct series *lowest = held.count ? shortest(&held) : NULL;
    ARRAY_EACH(series, in->evidence->series) {
        /* An advanced echo may have worked unseen, which would look like an SRTT that adds nothing.
         */
        if (!lowest || !series_is_settled(series) ||
            series->ladder->history.stimulus == STIMULUS_ADVANCED_ECHO)
            continue;
        const struct estimate estimate = estimate_of(in, series);
        const double floor = lowest->gaps.items[0];
        const double rise = estimate.srtt - estimate_of(in, lowest).srtt;
        const double lift = series->gaps.items[0] - floor;
        const double noise = error_noise(in->error);
        if (rise < 2 * noise || rise < floor * MOST_SLACK ||
            estimate_variance(estimate) > floor * IDLE_VARIANCE_SHARE)
            continue;
        if (lift + noise < rise - in->error->slack * floor && estimate_rto(estimate) < floor)
            form = FLOOR_UNDER_RTO;
        else if (lift > LEAST_LIFT * rise && lift < MOST_LIFT * rise && form == FLOOR_UNKNOWN)
            form = FLOOR_UNDER_VARIANCE;
    }
    ARRAY_FREE(held);
    return form;
}

static struct cited_measure measure_floor(const struct inputs *in, enum floor_form form,
                                          series_list *list)
{
    const struct series *lowest = shortest(list);
    const double left = estimate_of(in, lowest).srtt;
    const bool adds = form != FLOOR_UNDER_RTO;
    /* Only ladders as well compressed as the best are copies of it. */
    size_t kept = 0;
    enum stimulus stimulus = lowest->ladder->history.stimulus;
    ARRAY_EACH(series, *list) {
        if ((*series)->ladder->history.stimulus == STIMULUS_PRE_ACKS)
            stimulus = STIMULUS_PRE_ACKS;
        if (!adds || estimate_of(in, *series).srtt < left + SAME_SRTT)
            list->items[kept++] = *series;
    }
    list->count = kept;
    struct cited_measure floor = timer_estimate(in->evidence, in->error, list, methods[stimulus]);
    struct measure *measure = &floor.measure;
    if (!measure_is_known(measure) || !adds)
        return floor;
    /* What is left of SRTT is in the timeout, and once more if the sender paces. */
    measure->value -= form == FLOOR_UNDER_VARIANCE ? left : 0;
    /* The sum is then rounded up to a tick. */
    const double tick = in->error->tick_known
                            ? in->error->tick
                            : fmin(in->error->tick, measure->value / FEWEST_TICKS_IN_FLOOR);
    measure->low = fmax(0, fmin(measure->value - tick - in->rto_unit, measure->low) - 2 * left);
    return floor;
}

/* The gap that bounds a series' RTO, and how. */
struct upper_bound {
    double seconds;
    size_t gap;
    const char *step;
};

static struct upper_bound upper_bound_of(const struct series *series,
                                         const struct error_model *error)
{
    static const char halved[] = "halved because the timer had doubled";
    const double *gaps = series->gaps.items;
    if (!series_is_data(series))
        return (struct upper_bound){.seconds = INFINITY};
    if (series_doubles(series, error))
        return (struct upper_bound){.seconds = fmax(gaps[0], gaps[1] / 2) + error->jitter,
                                    .gap = gaps[1] / 2 > LEVEL_STEP * gaps[0],
                                    .step = gaps[1] / 2 > LEVEL_STEP * gaps[0] ? halved : NULL};
    if (series->ladder->probed && series->whole)
        return (struct upper_bound){gaps[0] + error_noise(error), 0,
                                    error->tick > LEVEL_SHARE * gaps[0] ? "plus a tick of its clock"
                                                                        : NULL};
    if (series->gaps.count > 2 && numbers_agree(2 * gaps[1], gaps[2], MOST_SLACK, 0))
        return (struct upper_bound){gaps[1] / 2 + error->jitter, 1, halved};
    return (struct upper_bound){series->gaps.count > 2 ? gaps[1] + error->jitter : INFINITY, 1,
                                NULL};
}

double rto_upper_bound(const struct series *series, const struct error_model *error)
{
    return upper_bound_of(series, error).seconds;
}

/* Loss can keep every sample from a sender, and its initial RTO may lie under its floor. */
static bool may_be_unsampled(const struct inputs *in, const struct series *series)
{
    return series->ladder->probed && evidence_is_lossy(in->evidence) &&
           numbers_agree(series->gaps.items[0], in->initial->value, MOST_SLACK,
                         error_noise(in->error));
}

static bool bounds_floor(const struct inputs *in, const struct series *series, bool settled)
{
    return isfinite(rto_upper_bound(series, in->error)) &&
           (settled ? series_is_settled(series) : !may_be_unsampled(in, series));
}

/* An early timeout may still be the initial RTO, so settled ones come first. */
static struct cited_measure bound_floor(const struct inputs *in, bool settled)
{
    const struct evidence *evidence = in->evidence;
    const struct error_model *error = in->error;
    numbers bounds = {0};
    ARRAY_EACH(series, evidence->series)
        if (bounds_floor(in, series, settled))
            ARRAY_PUSH(bounds, rto_upper_bound(series, error));
    const double bound = numbers_low(&bounds);
    ARRAY_FREE(bounds);
    struct cited_measure floor = {0};
    if (isnan(bound)) {
        floor.measure =
            measure_unknown(why_unmeasured(evidence, 0, "the capture shows no data ladder"));
        return floor;
    }
    ARRAY_EACH(series, evidence->series) {
        const struct upper_bound own = upper_bound_of(series, error);
        if (own.seconds > bound || !bounds_floor(in, series, settled))
            continue;
        cite_gap(&floor.citation, series, own.gap);
        if (own.seconds == bound) {
            floor.gap = series->gaps.items[own.gap];
            floor.step = own.step;
        }
    }
    floor.measure = measure_bound(
        KIND_AT_MOST, bound,
        settled ? "the path's RTT could not be taken out of the RTO; probe from closer, with no "
                  "stateful firewall between"
                : why_unmeasured(evidence, SETTLED_SAMPLES,
                                 "a lower RTT might give a lower RTO; run tprobe probe"));
    return floor;
}

/* A sender that took no sample still has its initial RTO, which looks just like a floor. */
static bool may_be_initial_rto(const struct inputs *in, const struct measure *floor)
{
    const struct measure *initial = in->initial;
    const double noise = error_noise(in->error);
    bool moves = false;
    ARRAY_EACH(series, in->evidence->series)
        moves |= series->fresh && series_is_data(series) &&
                 !numbers_agree(series->gaps.items[0], initial->value, MOST_SLACK, noise);
    return !moves && numbers_agree(floor->value, initial->value, MOST_SLACK, noise);
}

/* Whether timeouts that followed samples lie under the floor. */
static bool is_undercut(const struct inputs *in, const struct measure *floor)
{
    size_t count = 0;
    ARRAY_EACH(series, in->evidence->series)
        count += series->fresh && series->ladder->history.sample_count > HISTORY_SAMPLES &&
                 !may_be_unsampled(in, series) && !series->ladder->may_probe &&
                 rto_upper_bound(series, in->error) < floor->low;
    return count >= evidence_witnesses(in->evidence);
}

struct rto_min infer_rto_min(const struct evidence *evidence, const struct error_model *error,
                             const struct first_timeouts *firsts, double rto_unit)
{
    const struct inputs in = {evidence, error, &firsts->initial.measure, &firsts->normal.measure,
                              rto_unit};
    struct rto_min found = {.form = find_floor_form(&in), .least_demand = INFINITY};
    series_list compressed = {0};
    ARRAY_EACH(series, evidence->series) {
        if (series_is_settled(series))
            found.least_demand = fmin(found.least_demand, estimate_rto(estimate_of(&in, series)));
        if (is_compressed(&in, found.form, series))
            ARRAY_PUSH(compressed, series);
    }
    struct measure *floor = &found.floor.measure;
    if (compressed.count)
        found.floor = measure_floor(&in, found.form, &compressed);
    /* Above the normal RTO, every ladder that it rests on has lost a resend. */
    if (!compressed.count || floor->low > in.normal->high) {
        found.floor = bound_floor(&in, isfinite(found.least_demand));
    } else if (is_undercut(&in, floor)) {
        found.floor = bound_floor(&in, false);
        floor->reason = "some connections timed out sooner than the settled ones";
    } else if (measure_is_known(floor) && may_be_initial_rto(&in, floor)) {
        *floor =
            measure_bound(KIND_AT_MOST, floor->high,
                          "every timeout equals its initial RTO, so it may have taken no sample");
        found.least_demand = INFINITY;
    }
    ARRAY_FREE(compressed);
    return found;
}
