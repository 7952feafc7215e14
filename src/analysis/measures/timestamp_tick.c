/* The unit of the timestamp clock: a ladder's length over its timestamps' advance (paper 6.1). */
#include "analysis/measures/measures.h"
#include "packet/segment.h"

enum {
    LEAST_TICKS = 4
};

/* A clock that loses interrupts runs this slow: the paper's Linux did, by 1.8%. */
#define MOST_SKEW 0.025

static double nearest_round_number(double value)
{
    static const double leads[] = {1, 2, 4, 5, 10};
    const double decade = pow(10, floor(log10(value)));
    double best = decade;
    for (size_t i = 0; i < COUNT_OF(leads); i++)
        if (fabs(leads[i] * decade - value) < fabs(best - value))
            best = leads[i] * decade;
    return round(best * 1e9) / 1e9;
}

static const char *why_unknown(const struct findings *findings, bool stamped)
{
    const struct observations *observed = &findings->sender.observed;
    if (stamped)
        return "its timestamps advanced too little during the ladders";
    if (observed->timestamps_offered && !observed->timestamps_sent)
        return "the host sends no TCP timestamps";
    return why_unmeasured(findings, 0, "its resends carry no TCP timestamps");
}

void measure_timestamp_tick(struct findings *findings)
{
    double span = 0;
    double ticks = 0;
    size_t samples = 0;
    ARRAY_EACH(ladder, findings->sender.ladders) {
        const struct rung *first = ladder->rungs.items;
        const struct rung *last = &ARRAY_LAST(ladder->rungs);
        if (!first->has_tsval || !last->has_tsval || ladder->clock_stepped)
            continue;
        samples++;
        const double seconds = duration_seconds(last->time - first->time);
        /* A microsecond clock wraps in 71 minutes. */
        if (seconds > span && seconds < 2000 && seq_after(last->tsval, first->tsval)) {
            span = seconds;
            ticks = last->tsval - first->tsval;
        }
    }
    struct measure *measure = findings_measure(findings, MEASURE_TIMESTAMP_TICK);
    if (ticks < LEAST_TICKS || span < 4 * findings->jitter) {
        *measure = measure_unknown(why_unknown(findings, samples > 0));
        return;
    }
    const double low = (span - findings->jitter) / (ticks + 1);
    const double high = (span + findings->jitter) / (ticks - 1);
    const double nominal = nearest_round_number(span / ticks);
    const bool fits = nominal > low * (1 - MOST_SKEW) && nominal < high * (1 + MOST_SKEW);
    *measure = measure_found(fits ? nominal : span / ticks, low, high, samples, "ladder");
}
