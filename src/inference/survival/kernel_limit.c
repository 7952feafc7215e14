#include "inference/survival/kernel_limit.h"

/* A settled RTO is at most this many RTTs more than a near client's: 3 for a sender that takes a
 * multiple of SRTT, and 1 for one that follows RFC 6298. */
#define RTO_PER_RTT 3
/* And on a settled path with some jitter, at most this many RTTs in all, unless a floor binds. */
#define SETTLED_RTO_PER_RTT 2
#define JITTERS_IN_RTO 4  /* RFC 6298's K */
#define LEAST_RTO 0.001   /* no timer is finer */
#define FACTOR_MARGIN 0.1 /* a backoff this close to 2 is a doubling */

static double last_resend(const struct series *series)
{
    double sum = 0;
    ARRAY_EACH(gap, series->gaps)
        sum += *gap;
    return sum;
}

/* Since the original; INFINITY if the sender was not seen to give up. */
static double death_of(const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    return ladder->history.fate == FATE_DIED
               ? duration_seconds(ladder->history.dead_at -
                                  ladder->rungs.items[series->rung - 1].time)
               : INFINITY;
}

static bool is_usual(const struct series *series)
{
    const enum stimulus stimulus = series->ladder->history.stimulus;
    return stimulus == STIMULUS_NONE || stimulus == STIMULUS_PROMPT_ACKS;
}

static series_list ladders_to_the_end(const struct evidence *evidence, bool only_idle)
{
    series_list list = {0};
    ARRAY_EACH(series, evidence->series) {
        const struct ladder *ladder = series->ladder;
        if (ladder->probed && series_is_data(series) && ladder->end != END_ACKED &&
            !ladder->clock_stepped && !(only_idle && ladder->history.busy) &&
            (is_usual(series) || ladder->history.stimulus == STIMULUS_DELAYED_ACKS))
            ARRAY_PUSH(list, series);
    }
    return list;
}

/* With `worst`, only the ladders that died and did not outlive it count. */
static struct kernel_limit gather(const series_list *list, const struct series *worst)
{
    struct kernel_limit limit = {0};
    struct allowance *allowed = &limit.allowed;
    ARRAY_EACH(item, *list) {
        const struct series *series = *item;
        const double last = last_resend(series);
        if (worst && (isinf(death_of(series)) || last > death_of(worst)))
            continue;
        allowed->resends =
            series->gaps.count > allowed->resends ? series->gaps.count : allowed->resends;
        allowed->since_original = fmax(allowed->since_original, last);
        allowed->since_first_resend =
            fmax(allowed->since_first_resend, last - series->gaps.items[0]);
        const struct series *best = limit.typical;
        if (!best || is_usual(series) > is_usual(best) ||
            (is_usual(series) == is_usual(best) && series->gaps.count > best->gaps.count))
            limit.typical = series;
    }
    return limit;
}

/* The earliest death that came within both of the bounds, which one server could not have done. */
static const struct series *contradiction(const series_list *list, const struct allowance *allowed,
                                          bool busy)
{
    const struct series *worst = NULL;
    ARRAY_EACH(item, *list)
        if ((*item)->ladder->history.busy == busy && (*item)->gaps.count < allowed->resends &&
            death_of(*item) < allowed->since_original &&
            (!worst || death_of(*item) < death_of(worst)))
            worst = *item;
    return worst;
}

static bool is_outlived_by_its_like(const series_list *list, const struct series *worst,
                                    const struct error_model *error)
{
    bool outlived = false;
    ARRAY_EACH(item, *list)
        outlived |= (*item)->ladder->history.busy == worst->ladder->history.busy &&
                    isfinite(death_of(*item)) && last_resend(*item) > death_of(worst) &&
                    numbers_agree((*item)->gaps.items[0], worst->gaps.items[0], LEVEL_SHARE,
                                  error_noise(error));
    return outlived;
}

struct kernel_limit kernel_limit_of(const struct evidence *evidence,
                                    const struct error_model *error, bool busy)
{
    series_list list = ladders_to_the_end(evidence, !busy);
    struct kernel_limit limit = gather(&list, NULL);
    const struct series *worst = contradiction(&list, &limit.allowed, busy);
    if (worst) {
        limit = gather(&list, worst);
        limit.disagree = is_outlived_by_its_like(&list, worst, error);
    }
    ARRAY_FREE(list);
    return limit;
}

/* A ladder that falls short of the formula has a backoff table that ends, or the like. */
static bool follows_formula(const struct series *typical, const struct ladder_shape *shape,
                            double rto)
{
    double expected = 0;
    for (size_t i = 0; i < typical->gaps.count; i++) {
        expected += fmin(rto, shape->least_cap);
        rto = fmin(2 * rto, shape->least_cap);
    }
    return expected <= last_resend(typical) * (1 + LEVEL_SHARE);
}

/* Each gap is then b 2^i + constant. The later the step, the less a tick matters. */
static double constant_of(const struct series *typical)
{
    const numbers *gaps = &typical->gaps;
    const size_t step = gaps->count > 3 ? 3 : gaps->count - 1;
    if (!step)
        return 0;
    const double scaled = ldexp(gaps->items[step] - gaps->items[step - 1], 1 - (int)step);
    return scaled > 0 ? fmax(0, gaps->items[0] - scaled) : 0;
}

struct ladder_shape ladder_shape_of(const struct series *typical, const struct backoff *backoff,
                                    const struct rto_min *rto_min, const struct measure *cap,
                                    double rtt)
{
    const struct error_model *error = &backoff->error;
    const struct measure *factor = &backoff->factor.measure;
    const struct measure *floor = &rto_min->floor.measure;
    const numbers *gaps = &typical->gaps;
    double longest = 0;
    ARRAY_EACH(gap, *gaps)
        longest = fmax(longest, *gap);

    struct ladder_shape shape = {
        .observed = typical,
        .constant = backoff->adds_constant ? constant_of(typical) : 0,
        .least_cap = measure_is_known(cap) ? cap->low : longest / (1 + error->slack),
        .most_cap = measure_is_known(cap) ? cap->high : INFINITY,
        .slack = error->slack,
    };
    const bool has_whole_second = error->heartbeat && gaps->count > 1 && !backoff->adds_constant;
    const bool by_two = measure_is_known(factor) && fabs(factor->value - 2) <= FACTOR_MARGIN;
    const double here = by_two && has_whole_second && gaps->items[1] < shape.least_cap
                            ? gaps->items[1] / 2
                            : gaps->items[0];
    shape.doubles = by_two && !backoff->adds_constant && follows_formula(typical, &shape, here);

    /* The first gap includes its timer's rounding, which does not double with it. */
    const double rounding =
        shape.doubles && !error->heartbeat ? fmin(error->tick, here * error->slack) : 0;
    const double near = here - rounding - RTO_PER_RTT * rtt - (JITTERS_IN_RTO + 1) * error->jitter;
    shape.least_rto =
        fmax(fmax(near, LEAST_RTO), measure_is_known(floor) ? fmin(floor->low, here) : 0);
    const double far = SETTLED_RTO_PER_RTT * SAFE_RTT_MOST;
    shape.most_rto = fmax(fmax(far, here) + error->jitter,
                          rto_min->form == FLOOR_UNDER_RTO ? 0 : here + SAFE_RTT_MOST);
    shape.least_rto_is_guess = !measure_is_known(floor) && near < (1 - SAME_GAP_SHARE) * here;
    shape.early = error->heartbeat ? error->tick : 0;
    return shape;
}
