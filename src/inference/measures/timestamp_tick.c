#include "inference/measures/timestamp_tick.h"

#include "inference/reasons.h"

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
        return "its timestamps advanced too little, for this path's jitter";
    if (observed->timestamps_offered && !observed->timestamps_sent)
        return "the host sends no TCP timestamps";
    return why_unmeasured(evidence, 0, "its resends carry no TCP timestamps");
}

struct stretch {
    double seconds, ticks;
    uint64_t connection;
    bool whole; /* it spans a connection, or a ladder of several gaps */
};

typedef ARRAY(struct stretch) stretch_list;

/* The whole connection's timestamps, or failing those the ladder's. No seconds if it has none. */
static struct stretch stretch_of(const struct ladder *ladder)
{
    const struct rung *first = ladder->rungs.items;
    const struct rung *last = &ARRAY_LAST(ladder->rungs);
    if (!first->has_tsval || !last->has_tsval || ladder->clock_stepped)
        return (struct stretch){0};
    const duration length = last->time - first->time;
    if (ladder->stamps.length > length && duration_seconds(ladder->stamps.length) < BEFORE_WRAP)
        return (struct stretch){duration_seconds(ladder->stamps.length),
                                (int32_t)ladder->stamps.ticks, ladder->connection,
                                ladder->stamps.length > 2 * length || ladder->rungs.count > 2};
    return (struct stretch){duration_seconds(length), (int32_t)(last->tsval - first->tsval),
                            ladder->connection, ladder->rungs.count > 2};
}

static stretch_list stamped_stretches(const struct evidence *evidence, bool *stamped)
{
    stretch_list stretches = {0};
    ARRAY_EACH(ladder, evidence->sender->ladders) {
        const struct stretch stretch = stretch_of(ladder);
        *stamped |= stretch.seconds > 0;
        if (stretch.seconds < BEFORE_WRAP && stretch.seconds > 0 && stretch.ticks >= LEAST_TICKS)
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
    uint64_t connection = 0;
    bool borne_out = evidence->sender->probed; /* by more than one gap */
    ARRAY_EACH(stretch, stretches) {
        if (stretch->seconds < shortest)
            continue;
        borne_out |= stretch->whole || (units.count && stretch->connection != connection);
        connection = stretch->connection;
        ARRAY_PUSH(units, stretch->seconds / stretch->ticks);
        low = fmin(low, (stretch->seconds - jitter) / (stretch->ticks + 1));
        high = fmax(high, (stretch->seconds + jitter) / (stretch->ticks - 1));
    }
    const double unit = numbers_median(&units);
    const double nominal = units.count ? nearest_round_number(unit) : NAN;
    const bool is_round = nominal > low * (1 - MOST_SKEW) && nominal < high * (1 + MOST_SKEW);
    struct measure measure = measure_unknown(why_unknown(evidence, stamped));
    /* In a stranger's capture a queue may have held either end, and a round unit is a witness
     * that none did. So is a stretch beside which any queue is small. */
    const bool trusted = evidence->sender->probed || is_round || shortest > BEYOND_QUEUES;
    if (units.count && high < WIDEST * low && borne_out && trusted)
        measure = measure_found(is_round ? nominal : unit, is_round ? fmin(low, nominal) : low,
                                is_round ? fmax(high, nominal) : high, units.count, "ladder");
    ARRAY_FREE(units);
    ARRAY_FREE(stretches);
    return measure;
}
