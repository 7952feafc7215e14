#include "inference/measures/timestamp_tick.h"

#include "inference/reasons.h"
#include "packet/segment.h"

enum {
    LEAST_TICKS = 4,
    SEVERAL = 4,
};

/* A clock that loses interrupts runs this slow: the paper's Linux did, by 1.8%. */
#define MOST_SKEW 0.025
/* A wider interval could hold two round units. */
#define WIDEST 1.9
/* Seconds beside which a wait in a queue is small. */
#define BEYOND_QUEUES 5
/* Seconds within which even a microsecond clock advances by less than half its range. */
#define BEFORE_WRAP 2000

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

static const char *why_unknown(const struct evidence *evidence, bool stamped)
{
    const struct observations *observed = &evidence->sender->observed;
    if (stamped)
        return "its timestamps advanced too little during the ladders, for this path's jitter";
    if (observed->timestamps_offered && !observed->timestamps_sent)
        return "the host sends no TCP timestamps";
    return why_unmeasured(evidence, 0, "its resends carry no TCP timestamps");
}

struct stretch {
    double seconds, ticks;
};

typedef ARRAY(struct stretch) stretch_list;

static stretch_list stamped_stretches(const struct evidence *evidence, bool *stamped)
{
    stretch_list stretches = {0};
    ARRAY_EACH(ladder, evidence->sender->ladders) {
        const struct rung *first = ladder->rungs.items;
        const struct rung *last = &ARRAY_LAST(ladder->rungs);
        if (!first->has_tsval || !last->has_tsval || ladder->clock_stepped)
            continue;
        *stamped = true;
        const struct stretch stretch = {duration_seconds(last->time - first->time),
                                        last->tsval - first->tsval};

        if (stretch.seconds < BEFORE_WRAP && stretch.seconds > 0 &&
            seq_after(last->tsval, first->tsval) && stretch.ticks >= LEAST_TICKS)
            ARRAY_PUSH(stretches, stretch);
    }
    return stretches;
}

/* The very longest ladder may be long because a queue held its last rung, so several count. */
static double shortest_that_counts(const stretch_list *stretches)
{
    numbers lengths = {0};
    ARRAY_EACH(stretch, *stretches)
        ARRAY_PUSH(lengths, stretch->seconds);
    const double longest = numbers_quantile(&lengths, 1);
    double shortest = longest / 2;
    if (longest < BEYOND_QUEUES && lengths.count)
        shortest =
            fmin(longest / 4, lengths.items[lengths.count > SEVERAL ? lengths.count - SEVERAL : 0]);
    ARRAY_FREE(lengths);
    return shortest;
}

struct measure infer_timestamp_tick(const struct evidence *evidence, double jitter)
{
    bool stamped = false;
    stretch_list stretches = stamped_stretches(evidence, &stamped);
    const double shortest = shortest_that_counts(&stretches);
    numbers units = {0};
    double low = INFINITY;
    double high = 0;
    ARRAY_EACH(stretch, stretches) {
        if (stretch->seconds < shortest)
            continue;
        ARRAY_PUSH(units, stretch->seconds / stretch->ticks);
        low = fmin(low, (stretch->seconds - jitter) / (stretch->ticks + 1));
        high = fmax(high, (stretch->seconds + jitter) / (stretch->ticks - 1));
    }
    struct measure measure;
    if (units.count && high < WIDEST * low) {
        const double unit = numbers_median(&units);
        const double nominal = nearest_round_number(unit);
        const bool fits = nominal > low * (1 - MOST_SKEW) && nominal < high * (1 + MOST_SKEW);
        measure = measure_found(fits ? nominal : unit, low, high, units.count, "ladder");
    } else {
        measure = measure_unknown(why_unknown(evidence, stamped));
    }
    ARRAY_FREE(units);
    ARRAY_FREE(stretches);
    return measure;
}
