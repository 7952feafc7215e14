/* The factor between successive timeouts, from the steps that no cap has touched. */
#include "inference/measures/measures.h"

enum {
    ENOUGH_STEPS = 8
};

/* Two gaps this close are level, given a timer's slack. */
#define LEVEL 1.15

struct steps {
    numbers ratios, lows, highs;
    numbers wobbles; /* how far each is from a doubling, past what jitter explains */
    unsigned connections, additive, growing; /* ladders: that gave any; increments; growing steps */
};

/* Whether anything later in the ladder is longer still. */
static bool rises_after(const struct climb *climb, size_t index)
{
    return index + 1 < climb->gaps.count &&
           climb->gaps.items[index + 1] > LEVEL * climb->gaps.items[index];
}

/* Whether the step up to gap `index` is the sender's backoff, and not a cap, the
 * end of a backoff table or the run of flat SYNs that some stacks start with. */
static bool is_free_step(const struct findings *findings, const struct climb *climb, size_t index,
                         double longest)
{
    const double *gaps = climb->gaps.items;
    if (gaps[index] > 1.75 * gaps[index - 1])
        return true;
    if (!climb_is_data(climb))
        return gaps[index] > LEVEL * gaps[index - 1] && rises_after(climb, index);
    const bool never_rose = climb->gaps.count > 3 && gaps[1] < LEVEL * gaps[0] + findings->tick;
    return rises_after(climb, index) ||
           (never_rose && climb->fresh && ARRAY_LAST(climb->gaps) < 1.3 * gaps[1] &&
            longest > 1.4 * gaps[index]);
}

/* BSD adds a constant after doubling, so there the increments double and the gaps do not.
 * That takes two such steps, or one that neither slack nor jitter could give. */
static bool increments_double(const struct findings *findings, const struct climb *climb)
{
    const double *gaps = climb->gaps.items;
    size_t doubled = 0;
    for (size_t i = 2; i < climb->gaps.count; i++) {
        const double before = gaps[i - 1] - gaps[i - 2];
        if (before > findings->jitter / 2 && gaps[i] < 1.85 * gaps[i - 1] &&
            numbers_agree(2 * before, gaps[i] - gaps[i - 1], 0.12, 0))
            doubled += gaps[i] < 1.7 * gaps[i - 1] && before > 4 * findings->jitter + findings->tick
                           ? 2
                           : 1;
    }
    return doubled >= 2;
}

/* Short of doubling, but ever closer to it: a constant may hide the factor. */
static bool steps_grow(const struct climb *climb)
{
    const double *gaps = climb->gaps.items;
    const size_t last = climb->gaps.count - 1;
    return last > 2 && gaps[last] < 1.85 * gaps[last - 1] &&
           gaps[last] / gaps[last - 1] > 1.2 * gaps[2] / gaps[1] && gaps[2] > gaps[1];
}

static void add_step(const struct findings *findings, struct steps *steps, double from, double to,
                     double shortfall)
{
    const double jitter = fmin(findings->jitter, from / 2);
    ARRAY_PUSH(steps->ratios, to / from);
    ARRAY_PUSH(steps->lows, (to - jitter) / (1 + MOST_SLACK) / (from + jitter + shortfall));
    ARRAY_PUSH(steps->highs, (to + jitter) * (1 + MOST_SLACK) / (from - jitter));
    if (shortfall <= 0 && numbers_agree(to, 2 * from, 2 * MOST_SLACK, 0))
        ARRAY_PUSH(steps->wobbles, fmax(0, fabs(to - 2 * from) - 2 * findings->jitter) / to);
}

static void add_steps(struct findings *findings, struct steps *steps, const struct climb *climb,
                      double longest, bool firsts)
{
    const double *gaps = climb->gaps.items;
    const size_t before = steps->ratios.count;
    const bool additive = increments_double(findings, climb);
    for (size_t i = firsts && climb->whole ? 1 : 2; i < climb->gaps.count; i++) {
        if (additive ? i < 2 || !rises_after(climb, i) || gaps[i - 1] <= gaps[i - 2]
                     : !is_free_step(findings, climb, i, longest))
            continue;
        if (additive)
            add_step(findings, steps, gaps[i - 1] - gaps[i - 2], gaps[i] - gaps[i - 1], 0);
        else
            add_step(findings, steps, gaps[i - 1], gaps[i], i == 1 ? findings->tick : 0);
        cite_gap(&findings->citations[MEASURE_BACKOFF], climb, i - 1);
        cite_gap(&findings->citations[MEASURE_BACKOFF], climb, i);
    }
    steps->connections += steps->ratios.count > before;
    steps->growing += steps->ratios.count > before && steps_grow(climb);
    steps->additive += steps->ratios.count > before && additive;
}

static double longest_data_gap(const struct findings *findings)
{
    double longest = 0;
    ARRAY_EACH(climb, findings->climbs)
        if (climb_is_data(climb) && climb->whole)
            longest = fmax(longest, climb->gaps.items[0]);
    return longest;
}

static struct measure summarise(struct findings *findings, struct steps *steps, const char *method)
{
    const size_t count = steps->ratios.count;
    const double value =
        (numbers_quantile(&steps->ratios, 0.5) + steps->ratios.items[count / 2]) / 2;
    double low = numbers_quantile(&steps->lows, 0.5);
    numbers_quantile(&steps->highs, 0);
    double high = steps->highs.items[count / 2];
    if (count >= ENOUGH_STEPS) {
        low = fmax(low, 0.97 * numbers_quantile(&steps->ratios, 0.2));
        high = fmin(high, 1.03 * numbers_quantile(&steps->ratios, 0.85));
    }
    /* A timer has no slack to speak of if its doublings are exact, and its SYN-ACKs, which
     * wait a second or more, scatter by no more than its tick. */
    const double unexplained = fmax(0, findings->scatter - findings->tick);
    if (findings->sender.probed && steps->wobbles.count >= ENOUGH_STEPS &&
        !isnan(findings->scatter))
        findings->slack = fmin(MOST_SLACK, 0.005 + findings->jitter / 2 + 5 * unexplained +
                                               5 * numbers_quantile(&steps->wobbles, 0.8));
    /* Frames missing from a stranger's capture join gaps, which looks like a steep backoff. */
    if (value > 2.6 && (count < 3 || ARRAY_LAST(steps->ratios) > 1.3 * steps->ratios.items[0]) &&
        !findings->sender.probed)
        return measure_unknown("its gaps are irregular, as when the capture misses resends");
    if (value < 1.85 && 3 * steps->growing >= steps->connections)
        return measure_unknown("its steps grow, as when a constant is added to each timeout, and "
                               "jitter hides the factor");
    return measure_found(value, low, high, count, method);
}

void measure_backoff(struct findings *findings)
{
    /* The best evidence first: data before handshakes, and gaps that start on a tick. */
    static const struct {
        bool data, firsts;
    } sources[] = {{true, false}, {false, false}, {true, true}, {false, true}};

    const double longest = longest_data_gap(findings);
    struct steps steps = {0};
    bool data = false;
    for (size_t i = 0; i < COUNT_OF(sources) && !steps.ratios.count; i++) {
        data = sources[i].data;
        ARRAY_EACH(climb, findings->climbs)
            if (climb_is_data(climb) == data)
                add_steps(findings, &steps, climb, longest, sources[i].firsts);
    }
    findings->adds_constant =
        steps.additive + steps.growing > 1 || (steps.additive && steps.connections == 1);
    findings->backoff_connections = data ? steps.connections : 0;
    *findings_measure(findings, MEASURE_BACKOFF) =
        steps.ratios.count
            ? summarise(findings, &steps, data ? "data-ladder" : "handshake-ladder")
            : measure_unknown(why_unmeasured(findings, 0, "no ladder has two rising gaps"));
    ARRAY_FREE(steps.ratios);
    ARRAY_FREE(steps.lows);
    ARRAY_FREE(steps.highs);
    ARRAY_FREE(steps.wobbles);
}
