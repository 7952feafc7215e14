#include "inference/survival/ladder_shape.h"

/* A settled RTO is at most this many RTTs more than a near client's: 3 for a sender that takes a
 * multiple of SRTT, and 1 for one that follows RFC 6298. */
#define RTO_PER_RTT 3
/* And on a settled path with some jitter, at most this many RTTs in all, unless a floor binds. */
#define SETTLED_RTO_PER_RTT 2
/* Samples that flip between two ticks keep RTTVAR at up to three quarters of one, and K is 4. */
#define VARIANCE_PER_SAMPLE_TICK 3
/* With less than this share certain of what doubles in a near client's RTO, a limit is a mere
 * bound. */
#define LEAST_CERTAIN_SHARE 0.45
#define SRTT_ERROR 0.002        /* in a held ACK, from the path's RTT */
#define NEAREST_RTT 0.0003      /* within one rack */
#define LEAST_RTO 0.001         /* no timer is finer */
#define LEAST_SHARED_SLACK 0.02 /* a few ladders may all be late alike */
#define FACTOR_MARGIN 0.1       /* a backoff this close to 2 is a doubling */

/* A ladder that falls short of the formula has a backoff table that ends, or the like. One that
 * outruns it backs off from something else, unless the gap is as long as two and lost a resend. */
static bool follows_formula(const struct series *series, const struct error_model *error,
                            double cap, double rto, bool lossy)
{
    /* A mere bound on the tick would hide a constant of that size. */
    const double rounding = error->tick_known ? error->tick : fmin(error->tick, rto * MOST_SLACK);
    double least = rto - error->jitter - (error->heartbeat ? 0 : rounding);
    double most = series->gaps.items[0] + error_noise(error);
    for (size_t i = 1; i < series->gaps.count; i++) {
        const double gap = series->gaps.items[i];
        least = fmin(2 * least, cap);
        const double joined = least + fmin(2 * least, cap);
        most = lossy && (gap + error->jitter) * LEVEL_STEP >= joined ? INFINITY : 2 * most;
        if ((gap + error->jitter) * LEVEL_STEP < least || gap > most * LEVEL_STEP)
            return false;
    }
    return true;
}

/* The b of gaps that are b 2^i + constant. The later the step, the less a tick or jitter matters,
 * but the last steps may be held down. */
static double doubling_part(const struct series *series)
{
    const double *gaps = series->gaps.items;
    size_t step = series->gaps.count > 3 ? 3 : series->gaps.count - 1;
    if (!step)
        return 0;
    while (step + 2 < series->gaps.count && gaps[step + 2] > MIDWAY_STEP * gaps[step + 1] &&
           gaps[step + 1] < BEYOND_DOUBLING * gaps[step])
        step++;
    return ldexp(gaps[step] - gaps[step - 1], 1 - (int)step);
}

static double constant_of(const struct series *series)
{
    const double part = doubling_part(series);
    return part > 0 ? fmax(0, series->gaps.items[0] - part) : 0;
}

static bool is_long_and_settled(const struct series *series)
{
    return series_is_settled(series) && series->gaps.count > 2;
}

/* The least that a doubling ladder's RTO can be. Halving a long gap also halves its error. */
static double least_base(const struct series *series, const struct error_model *error, bool lossy)
{
    const double *gaps = series->gaps.items;
    const size_t usable = lossy ? 1 : series->gaps.count; /* a lost resend joins two gaps */
    double base = 0;
    for (size_t i = 0; i < usable && (!i || gaps[i] < BEYOND_DOUBLING * gaps[i - 1] + error->tick);
         i++) {
        const double rounding = error->heartbeat ? 0 : error->tick;
        base = fmax(base, ldexp(gaps[i] - error->jitter - rounding, -(int)i));
    }
    return base / (1 + fmax(error->slack, LEAST_SHARED_SLACK));
}

/* What is left of a settled ladder's RTO without the path's part, and without any constant. */
static double near_rto(const struct survival_inputs *in, const struct ladder_shape *shape,
                       const struct series *series)
{
    const struct error_model *error = &in->backoff->error;
    const bool lossy = evidence_is_lossy(in->evidence);
    /* Where the observed gaps are scaled, their slack is taken off then. A constant is what the
     * doubling part leaves of the first gap, so it has all the jitter. */
    const double base =
        shape->doubles
            ? least_base(series, error, lossy)
            : series->gaps.items[0] - (shape->constant > 0 ? shape->constant : error->jitter);
    const struct estimate estimate = series->ladder->history.estimate;
    const bool variance_is_idle = in->rto_min->form == FLOOR_UNDER_VARIANCE &&
                                  estimate_variance(estimate) < IDLE_VARIANCE_SHARE * base;
    const double demand =
        fmax(RTO_PER_RTT * estimate.srtt, variance_is_idle ? 0 : estimate_rto(estimate));
    if (in->rto_min->form == FLOOR_UNDER_RTO && measure_is_known(&in->rto_min->floor.measure) &&
        demand < base)
        return base;
    /* No client is nearer than that. A heartbeat hides the base, unless increments gave it. */
    if (estimate.srtt < NEAREST_RTT && (!error->heartbeat || shape->constant > 0))
        return base - demand;
    /* A sender that adds SRTT to its floor may round the sum up to a tick, for any client. */
    if (error->tick_known && error->tick > 0)
        return floor((base - demand) / error->tick) * error->tick;
    return base - demand - fmin(error->tick, base / ROUNDED_UP_TICKS);
}

/* The most that the RTO is at SAFE_RTT_MOST: what a ladder showed there, or else by the floor. */
static double far_rto(const struct survival_inputs *in, const struct ladder_shape *shape,
                      double here)
{
    double rto = in->rto_min->form == FLOOR_UNDER_RTO ? here : here + SAFE_RTT_MOST;
    ARRAY_EACH(series, in->evidence->series)
        if (shape->doubles && is_long_and_settled(series) &&
            series->ladder->history.estimate.srtt >= SAFE_RTT_MOST - SRTT_ERROR)
            rto = fmin(rto, rto_upper_bound(series, &in->backoff->error));
    /* On a coarse clock the variance comes and goes, so one ladder may well have shown none. */
    const double by_rounding = SAFE_RTT_MOST + VARIANCE_PER_SAMPLE_TICK * in->sample_tick;
    return fmax(fmax(rto, by_rounding), SETTLED_RTO_PER_RTT * SAFE_RTT_MOST);
}

static double time_for(const struct series *series, size_t resends)
{
    double total = 0;
    for (size_t i = 0; i < resends; i++)
        total += series->gaps.items[i];
    return total;
}

/* The settled ladder that took least time over as many resends as the typical one. It is the
 * nearest to a near client's, and shows best a constant that is added to each gap. */
static const struct series *quickest_like(const struct evidence *evidence,
                                          const struct series *typical)
{
    const size_t resends = typical->gaps.count;
    const struct series *quickest = typical;
    ARRAY_EACH(series, evidence->series)
        if (is_long_and_settled(series) && series_is_data(series) &&
            series->gaps.count >= resends &&
            time_for(series, resends) < time_for(quickest, resends))
            quickest = series;
    return quickest;
}

/* On a heartbeat the first gap is short, and the second exact. */
static double base_of(const struct survival_inputs *in, const struct series *series, double cap)
{
    const numbers *gaps = &series->gaps;
    const bool by_second = in->backoff->error.heartbeat && gaps->count > 1 && gaps->items[1] < cap;
    return by_second ? fmax(gaps->items[0], gaps->items[1] / 2) : gaps->items[0];
}

static size_t most_doublings(const struct evidence *evidence)
{
    size_t most = 0;
    ARRAY_EACH(series, evidence->series)
        for (size_t i = most + 1; i < series->gaps.count && series_is_data(series); i++)
            most = series->gaps.items[i] > LEVEL_STEP * series->gaps.items[i - 1] ? i : most;
    return most;
}

static struct ladder_shape growth_of(const struct survival_inputs *in, const struct series *typical)
{
    const struct backoff *backoff = in->backoff;
    const struct error_model *error = &backoff->error;
    const struct measure *factor = &backoff->factor.measure;
    const struct series *quickest = quickest_like(in->evidence, typical);
    double longest = 0;
    ARRAY_EACH(gap, typical->gaps)
        longest = fmax(longest, *gap);

    struct ladder_shape shape = {
        .observed = quickest,
        .doublings = most_doublings(in->evidence),
        .least_cap = measure_is_known(in->cap) ? in->cap->low : longest / (1 + error->slack),
        .most_cap = measure_is_known(in->cap) ? in->cap->high : INFINITY,
        .slack = fmax(error->slack, LEAST_SHARED_SLACK),
        .early = error->tick,
    };
    const bool by_two = measure_is_known(factor) && fabs(factor->value - 2) <= FACTOR_MARGIN;
    shape.doubles =
        by_two && !backoff->adds_constant &&
        follows_formula(quickest, error, shape.least_cap, base_of(in, quickest, shape.least_cap),
                        evidence_is_lossy(in->evidence));
    if (!shape.doubles && (backoff->adds_constant || by_two || !measure_is_known(factor)))
        shape.constant = constant_of(quickest);
    return shape;
}

/* Whether that RTO came from samples. One that did not says nothing of a settled connection's. */
static bool was_sampled(const struct survival_inputs *in, double rto)
{
    const double initial =
        measure_is_known(in->initial_rto) ? in->initial_rto->value : STANDARD_INITIAL_RTO;
    return isfinite(in->rto_min->least_demand) ||
           rto + in->backoff->error.tick < CLEAR_FALL * initial;
}

/* The least RTO that the ladders leave a near client. */
static double nearest_rto(const struct survival_inputs *in, const struct ladder_shape *shape)
{
    double near = shape->constant + near_rto(in, shape, shape->observed);
    ARRAY_EACH(series, in->evidence->series)
        if (is_long_and_settled(series) && shape->doubles && !evidence_is_lossy(in->evidence))
            near = fmax(near, near_rto(in, shape, series));
    /* A ladder that started above the floor was held up by something else, such as the initial RTO.
     */
    const double floor = in->rto_min->floor.measure.value;
    return fmin(near, shape->constant > 0 ? floor + 2 * in->backoff->error.jitter
                                          : floor / (shape->doubles ? 1 + shape->slack : 1));
}

static bool is_mostly_uncertain(const struct ladder_shape *shape, const struct measure *floor)
{
    const double seen = shape->observed->gaps.items[0];
    const double likely = shape->constant > 0 ? seen - shape->constant : fmin(floor->value, seen);
    return shape->least_rto - shape->constant < LEAST_CERTAIN_SHARE * likely;
}

struct ladder_shape ladder_shape_of(const struct survival_inputs *in, const struct series *typical)
{
    const struct error_model *error = &in->backoff->error;
    const struct measure *floor = &in->rto_min->floor.measure;
    struct ladder_shape shape = growth_of(in, typical);
    const double here = base_of(in, typical, shape.least_cap);
    /* Odd gaps can hide a constant, and then only a measured floor tells what scales. */
    const bool may_hide_constant =
        !shape.doubles && shape.constant <= 0 && !measure_is_known(floor);
    const double near = was_sampled(in, here) && !may_hide_constant ? nearest_rto(in, &shape) : 0;
    shape.least_rto =
        fmax(fmax(near, LEAST_RTO), measure_is_known(floor) ? fmin(floor->low, here) : 0);
    shape.adds_rtt = in->rto_min->form == FLOOR_UNDER_VARIANCE;
    shape.most_rto = fmax(far_rto(in, &shape, here), fmax(here, shape.least_rto) + error->jitter);
    if (!measure_is_known(floor) && near < (1 - SAME_GAP_SHARE) * here)
        shape.doubt = "the RTO of a near client is not known; probe from closer";
    else if (is_mostly_uncertain(&shape, floor))
        shape.doubt = "a near client's timeouts may be far shorter than those seen; use --outage";
    return shape;
}
