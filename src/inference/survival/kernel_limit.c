#include "inference/survival/kernel_limit.h"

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
            ladder->history.stimulus != STIMULUS_AGED_ECHO)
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
        const double last = series_total(series);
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
                    isfinite(death_of(*item)) && series_total(*item) > death_of(worst) &&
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
