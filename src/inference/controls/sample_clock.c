#include "inference/controls/sample_clock.h"

enum {
    FEWEST_RTOS = 4,
    STRAY_PARTS = 8, /* one RTO in this many may be late for other reasons */
    /* In a unit of fewer times the error, any RTO would be near a multiple. */
    ERRORS_PER_UNIT = 8,
};

static bool rtos_are_multiples(const struct evidence *evidence, double error, double unit)
{
    size_t count = 0;
    size_t strays = 0;
    ARRAY_EACH(series, evidence->series) {
        if (!series->fresh || series->ladder->history.stimulus != STIMULUS_DELAYED_ACKS)
            continue;
        count++;
        strays += fabs(remainder(series->gaps.items[0], unit)) > error;
    }
    return count >= FEWEST_RTOS && strays * STRAY_PARTS <= count;
}

double infer_sample_tick(const struct evidence *evidence, const struct error_model *error,
                         const struct measure *timestamp_tick)
{
    static const double units[] = {COARSEST_TICK, 0.25, 0.2, 0.1};
    const double tick = fmax(error->tick, fmin(timestamp_tick->value, COARSEST_TICK));
    const double least = measure_is_known(timestamp_tick) ? tick : error->tick;
    const double noise = error_noise(error);
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (units[i] > fmax(least, ERRORS_PER_UNIT * noise) &&
            rtos_are_multiples(evidence, noise, units[i]))
            return units[i];
    return least;
}
