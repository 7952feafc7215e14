#include "inference/measures/backoff.h"

#include "inference/reasons.h"

enum {
    ENOUGH_STEPS = 8,       /* for their own spread to show their error */
    FEWEST_STEEP_STEPS = 3, /* that a stranger's capture needs to show a factor above 2 */
};

/* Increments that double do so within this share. */
#define INCREMENT_ERROR 0.12
/* A step under this is no doubling by any slack, if its increment is this many times the jitter. */
#define SURELY_NO_DOUBLING 1.7
#define CLEAR_INCREMENT 4
/* Steps grow if the last is this many times an early one. */
#define STEP_GROWTH 1.2
/* Among enough steps, the factor lies between these quantiles, give or take this share. */
#define LOW_STEPS 0.2
#define HIGH_STEPS 0.85
#define FACTOR_ERROR 0.03
/* No timer is taken to have less slack than this, or than this many times what most steps show. */
#define LEAST_SLACK 0.005
#define SLACK_PER_WOBBLE 5
#define MOST_WOBBLES 0.8

struct steps {
    numbers ratios, lows, highs;
    numbers increments; /* the ratios of successive ones, which a constant does not change */
    numbers wobbles;    /* how far each is from a doubling, past what jitter explains */
    unsigned connections, additive, growing; /* ladders: that gave any; increments; growing steps */
    struct citation citation;
};

/* What the ladders of data show together. */
struct heights {
    double longest; /* level gaps under this are not the cap's doing */
    double plateau; /* the highest that one ended on; or 0 */
};

/* Whether anything later in the ladder is longer still. */
static bool rises_after(const struct series *series, size_t index)
{
    return index + 1 < series->gaps.count &&
           series->gaps.items[index + 1] > LEVEL_STEP * series->gaps.items[index];
}

/* Whether the step up to gap `index` is the sender's backoff, and not a cap, the
 * end of a backoff table or the run of flat SYNs that some stacks start with. */
static bool is_free_step(const struct error_model *error, const struct series *series, size_t index,
                         const struct heights *heights)
{
    const double *gaps = series->gaps.items;
    const bool may_be_capped = (index + 1 < series->gaps.count && !rises_after(series, index)) ||
                               numbers_agree(gaps[index], heights->plateau, LEVEL_SHARE, 0);
    if (gaps[index] > (may_be_capped ? 2 * (1 - FACTOR_ERROR) : LEAST_DOUBLING) * gaps[index - 1])
        return true;
    if (!series_is_data(series))
        return gaps[index] > LEVEL_STEP * gaps[index - 1] && rises_after(series, index);
    const bool never_rose = series->gaps.count > 3 && gaps[1] < LEVEL_STEP * gaps[0] + error->tick;
    return rises_after(series, index) ||
           (never_rose && series->fresh && ARRAY_LAST(series->gaps) < CLEAR_RISE * gaps[1] &&
            heights->longest > MIDWAY_RATIO * gaps[index]);
}

/* BSD adds a constant after doubling, so there the increments double and the gaps do not.
 * That takes two such steps, or one that neither slack nor jitter could give. */
static bool increments_double(const struct error_model *error, const struct series *series)
{
    const double *gaps = series->gaps.items;
    size_t doubled = 0;
    for (size_t i = 2; i < series->gaps.count; i++) {
        const double before = gaps[i - 1] - gaps[i - 2];
        if (before > error->jitter / 2 && gaps[i] < DOUBLING_FACTOR * gaps[i - 1] &&
            numbers_agree(2 * before, gaps[i] - gaps[i - 1], INCREMENT_ERROR, 0))
            doubled += gaps[i] < SURELY_NO_DOUBLING * gaps[i - 1] &&
                               before > CLEAR_INCREMENT * error->jitter + error->tick
                           ? 2
                           : 1;
    }
    return doubled >= 2;
}

/* Short of doubling, but ever closer to it: a constant may hide the factor. */
static bool steps_grow(const struct series *series)
{
    const double *gaps = series->gaps.items;
    const size_t last = series->gaps.count - 1;
    return last > 2 && gaps[last] < DOUBLING_FACTOR * gaps[last - 1] &&
           gaps[last] / gaps[last - 1] > STEP_GROWTH * gaps[2] / gaps[1] && gaps[2] > gaps[1];
}

static void add_step(const struct error_model *error, struct steps *steps, double from, double to,
                     double shortfall)
{
    const double jitter = fmin(error->jitter, from / 2);
    ARRAY_PUSH(steps->ratios, to / from);
    ARRAY_PUSH(steps->lows, (to - jitter) / (1 + MOST_SLACK) / (from + jitter + shortfall));
    ARRAY_PUSH(steps->highs, (to + jitter) * (1 + MOST_SLACK) / (from - jitter));
    if (shortfall <= 0 && numbers_agree(to, 2 * from, 2 * MOST_SLACK, 0))
        ARRAY_PUSH(steps->wobbles, fmax(0, fabs(to - 2 * from) - 2 * error->jitter) / to);
}

static void add_steps(const struct error_model *error, struct steps *steps,
                      const struct series *series, const struct heights *heights, bool firsts)
{
    const double *gaps = series->gaps.items;
    const size_t before = steps->ratios.count;
    const bool additive = increments_double(error, series);
    for (size_t i = firsts && series->whole ? 1 : 2; i < series->gaps.count; i++) {
        if (additive ? i < 2 || !rises_after(series, i) || gaps[i - 1] <= gaps[i - 2]
                     : !is_free_step(error, series, i, heights))
            continue;
        if (additive)
            add_step(error, steps, gaps[i - 1] - gaps[i - 2], gaps[i] - gaps[i - 1], 0);
        else
            add_step(error, steps, gaps[i - 1], gaps[i], i == 1 ? error->tick : 0);
        if (i > 1 && gaps[i - 1] > LEVEL_STEP * gaps[i - 2])
            ARRAY_PUSH(steps->increments, (gaps[i] - gaps[i - 1]) / (gaps[i - 1] - gaps[i - 2]));
        cite_gap(&steps->citation, series, i - 1);
        cite_gap(&steps->citation, series, i);
    }
    steps->connections += steps->ratios.count > before;
    steps->growing += steps->ratios.count > before && steps_grow(series);
    steps->additive += steps->ratios.count > before && additive;
}

/* If no gap of any ladder ever rose, a cap and a factor of 1 are the same thing. */
static struct heights heights_of(const struct evidence *evidence, const struct error_model *error)
{
    double longest = 0;
    double plateau = 0;
    bool rose = !evidence->sender->probed;
    ARRAY_EACH(series, evidence->series) {
        if (!series_is_data(series))
            continue;
        const double *gaps = series->gaps.items;
        longest = fmax(longest, series->whole ? gaps[0] : 0);
        const size_t last = series->gaps.count - 1;
        if (last > 1 && numbers_agree(gaps[last], gaps[last - 1], LEVEL_SHARE, 0))
            plateau = fmax(plateau, gaps[last]);
        rose |= ARRAY_LAST(series->gaps) > MIDWAY_STEP * (gaps[0] + error->tick);
    }
    return (struct heights){rose ? longest : INFINITY, plateau};
}

static struct measure summarise(const struct evidence *evidence, struct steps *steps,
                                const char *method)
{
    const size_t count = steps->ratios.count;
    const double value = (numbers_median(&steps->ratios) + steps->ratios.items[count / 2]) / 2;
    double low = numbers_median(&steps->lows);
    numbers_quantile(&steps->highs, 0);
    double high = steps->highs.items[count / 2];
    if (count >= ENOUGH_STEPS) {
        low = fmax(low, (1 - FACTOR_ERROR) * numbers_quantile(&steps->ratios, LOW_STEPS));
        /* A constant that is too small to be recognised still lowers every ratio. */
        const double most =
            fmax(numbers_quantile(&steps->ratios, HIGH_STEPS), numbers_median(&steps->increments));
        high = fmin(high, (1 + FACTOR_ERROR) * most);
    }
    /* Frames missing from a stranger's capture join gaps, which looks like a steep backoff. */
    if (value > BEYOND_DOUBLING &&
        (count < FEWEST_STEEP_STEPS ||
         ARRAY_LAST(steps->ratios) > CLEAR_RISE * steps->ratios.items[0]) &&
        !evidence->sender->probed)
        return measure_unknown("its gaps are irregular, as when the capture misses resends");
    if (value < DOUBLING_FACTOR && 3 * steps->growing >= steps->connections)
        return measure_unknown("its steps grow, as when a constant is added to each timeout, and "
                               "jitter hides the factor");
    return measure_found(value, low, high, count, method);
}

/* A timer has no slack to speak of if its doublings are exact, and its SYN-ACKs, which
 * wait a second or more, scatter by no more than its tick. */
static double find_slack(const struct evidence *evidence, const struct granularity *tick,
                         struct steps *steps)
{
    if (!evidence->sender->probed || steps->wobbles.count < ENOUGH_STEPS || isnan(tick->scatter))
        return MOST_SLACK;
    const double unexplained = fmax(0, tick->scatter - tick->error.tick);
    return fmin(MOST_SLACK, LEAST_SLACK + tick->error.jitter / 2 + SLACK_PER_WOBBLE * unexplained +
                                SLACK_PER_WOBBLE * numbers_quantile(&steps->wobbles, MOST_WOBBLES));
}

struct backoff infer_backoff(const struct evidence *evidence, const struct granularity *tick)
{
    /* The best evidence first: data before handshakes, and gaps that start on a tick. */
    static const struct {
        bool data, firsts;
    } sources[] = {{true, false}, {false, false}, {true, true}, {false, true}};

    const struct heights heights = heights_of(evidence, &tick->error);
    struct steps steps = {0};
    bool data = false;
    for (size_t i = 0; i < COUNT_OF(sources) && !steps.ratios.count; i++) {
        data = sources[i].data;
        ARRAY_EACH(series, evidence->series)
            if (series_is_data(series) == data)
                add_steps(&tick->error, &steps, series, &heights, sources[i].firsts);
    }
    struct backoff backoff = {
        .factor.citation = steps.citation,
        .adds_constant =
            steps.additive + steps.growing > 1 || (steps.additive && steps.connections == 1),
        .connections = data ? steps.connections : 0,
        .error = tick->error,
    };
    backoff.factor.measure =
        steps.ratios.count
            ? summarise(evidence, &steps, data ? "data-ladder" : "handshake-ladder")
            : measure_unknown(why_unmeasured(evidence, 0, "no ladder has two rising gaps"));
    backoff.short_step = find_short_step(evidence, &tick->error);
    /* A factor under 2 makes every step short. One of 2 is then true of only some. */
    if (backoff.short_step.confirmed && backoff.factor.measure.high >= DOUBLING_FACTOR)
        backoff.factor.measure = measure_unknown("no one factor gives all its steps");
    backoff.error.slack = find_slack(evidence, tick, &steps);
    ARRAY_FREE(steps.ratios);
    ARRAY_FREE(steps.lows);
    ARRAY_FREE(steps.highs);
    ARRAY_FREE(steps.increments);
    ARRAY_FREE(steps.wobbles);
    return backoff;
}
