#include "inference/controls/sample_clock.h"

enum {
    FEWEST_RTOS = 3,
    STRAY_PARTS = 8, /* one RTO in this many may be late for other reasons */
    /* In a unit of fewer times the error, too many RTOs would be near a multiple by chance. */
    ERRORS_PER_UNIT = 6,
};

static bool rtos_are_multiples(const struct evidence *evidence, double noise, double slack,
                               double unit, double constant)
{
    size_t count = 0;
    size_t strays = 0;
    ARRAY_EACH(series, evidence->series) {
        if (!follows_chosen_samples(series))
            continue;
        const double gap = series->gaps.items[0] - constant;
        count++;
        strays += unit * floor((gap + noise) / unit) < gap / (1 + slack) - noise;
    }
    return count >= FEWEST_RTOS && strays * STRAY_PARTS <= count;
}

/* The same with a constant added, which the first of them then shows. */
static bool rtos_differ_by_multiples(const struct evidence *evidence, double noise, double unit)
{
    ARRAY_EACH(series, evidence->series)
        if (follows_chosen_samples(series))
            return unit > 2 * ERRORS_PER_UNIT * noise &&
                   rtos_are_multiples(evidence, 2 * noise, 0, unit,
                                      fmod(series->gaps.items[0], unit));
    return false;
}

struct sample_clock infer_sample_clock(const struct evidence *evidence,
                                       const struct error_model *error,
                                       const struct measure *timestamp_tick)
{
    static const double units[] = {COARSEST_TICK, 0.25, 0.2, 0.1};
    const double stamp = measure_is_known(timestamp_tick) ? timestamp_tick->value : 0;
    struct sample_clock clock = {.tick = fmax(error->tick, fmin(stamp, COARSEST_TICK))};
    const double noise = error_noise(error);
    for (size_t i = 0; i < COUNT_OF(units) && clock.rto_unit <= 0; i++) {
        /* The coarsest is taken on less evidence, since it would explain the most. */
        const bool coarsest = i == 0;
        if (units[i] > (coarsest ? 2 : ERRORS_PER_UNIT) * noise &&
            rtos_are_multiples(evidence, noise, coarsest ? error->slack : 0, units[i], 0))
            clock.rto_unit = units[i];
    }
    if (rtos_differ_by_multiples(evidence, noise, COARSEST_TICK))
        clock.rto_unit = COARSEST_TICK;
    clock.tick = fmax(clock.tick, clock.rto_unit);
    return clock;
}
