#include "inference/measures/timer.h"

enum {
    ENOUGH_FOR_SPREAD = 5
};

/* The least of several timeouts is late by at most this share, and this many of the mean
 * distances between them. */
#define LEAST_LATENESS 0.01
#define SPACINGS_BELOW_LEAST 5
/* A timeout of fewer ticks than this is a known whole number of them, in spite of slack. */
#define COUNTABLE_TICKS 12
/* A tick this many times the jitter can be rounded to. */
#define TICK_CLEAR_OF_JITTER 4

/* How late the least of these timeouts may still be, as a share of it. */
static double least_slack(const struct error_model *error, numbers *gaps)
{
    if (gaps->count < ENOUGH_FOR_SPREAD)
        return error->slack;
    /* Timers set at random moments spread evenly over the slack, the least near its bottom. */
    const double spread = numbers_quantile(gaps, 1) / numbers_quantile(gaps, 0) - 1;
    return fmin(error->slack,
                LEAST_LATENESS + SPACINGS_BELOW_LEAST * spread / (double)(gaps->count - 1));
}

/* On a heartbeat the first gap is short by up to one tick. The second starts on one. */
static double undo_tick(const struct error_model *error, numbers *firsts, numbers *halves)
{
    const double first = numbers_low(firsts);
    const double tick = error->tick;
    if (tick < first / NEGLIGIBLE_TICKS)
        return first;

    /* Any other coarse timer waits on to the next tick. */
    if (error->tick_known && !error->heartbeat && tick > first / COUNTABLE_TICKS &&
        tick > TICK_CLEAR_OF_JITTER * error->jitter && first > tick)
        return tick * floor((first + error->jitter) / tick);
    if (halves->count)
        return error->heartbeat ? numbers_low(halves) : fmin(first, numbers_low(halves));
    const bool may_round =
        error->heartbeat && tick > TICK_CLEAR_OF_JITTER * error->jitter && error->tick_known;
    const double middle = numbers_median(firsts);
    return may_round && middle < first + tick ? tick * ceil((middle - error->jitter) / tick)
                                              : first;
}

/* An original that waited in a queue makes its first gap look short by as much. */
static double unexplained_queueing(const struct error_model *error, const series_list *list,
                                   double first)
{
    numbers longest = {0};
    ARRAY_EACH(series, *list)
        ARRAY_PUSH(longest, (*series)->gaps.items[0] +
                                fmax(0, duration_seconds((*series)->ladder->history.lateness)));
    const double excess = numbers_low(&longest) - first - error->jitter;
    ARRAY_FREE(longest);
    return fmax(0, excess);
}

/* If they do not, the sender may back off from a constant that happens to be near its RTO. */
static bool second_gaps_vary(const struct evidence *evidence)
{
    numbers seconds = {0};
    /* After a timeout, a first gap may be that constant too, and the second its double. */
    ARRAY_EACH(series, evidence->series)
        if (series->fresh && series->ladder->history.clean && series->gaps.count > 1)
            ARRAY_PUSH(seconds, series->gaps.items[1]);
    const double least = numbers_quantile(&seconds, 0);
    const bool vary = seconds.count > 2 && seconds.items[seconds.count - 2] > CLEAR_RISE * least;
    ARRAY_FREE(seconds);
    return vary;
}

struct cited_measure timer_estimate(const struct evidence *evidence,
                                    const struct error_model *error, const series_list *list,
                                    const char *method)
{
    struct cited_measure rto = {0};
    numbers firsts = {0};
    numbers halves = {0};
    double least = INFINITY;
    ARRAY_EACH(series, *list)
        least = fmin(least, (*series)->gaps.items[0]);
    /* Most may have lost their first resend, and would outvote the one that did not. */
    ARRAY_EACH(series, *list)
        if ((*series)->gaps.items[0] <= BEYOND_DOUBLING * least ||
            !series_joins_first_gaps(*series) || !evidence_is_lossy(evidence))
            ARRAY_PUSH(firsts, (*series)->gaps.items[0]);
    const double first = numbers_low(&firsts);
    const double reach = first * (1 + MOST_SLACK) + error->tick + 2 * error->jitter;
    while (firsts.count > 1 && ARRAY_LAST(firsts) > reach)
        firsts.count--; /* these lost a resend */
    ARRAY_EACH(series, *list) {
        if ((*series)->gaps.items[0] > reach)
            continue;
        if (series_doubles(*series, error))
            ARRAY_PUSH(halves, (*series)->gaps.items[1] / 2);
        if ((*series)->gaps.items[0] <= first)
            cite_gap(&rto.citation, *series, 0);
    }

    const double value = undo_tick(error, &firsts, &halves);
    const double by_first = first + error->tick;
    /* First gaps well above half the second may be a count of ticks that does not double. */
    const double half = numbers_low(&halves);
    const bool halves_cover = numbers_quantile(&firsts, 1) < CLEAR_RISE * half;
    const bool halves_match =
        !error->tick_known && first <= half * (1 + MOST_SLACK) + error->jitter;
    const bool halves_bind = halves.count && halves_cover &&
                             (error->heartbeat || halves_match || second_gaps_vary(evidence));
    /* Second gaps outweigh a tick that is measured a little short. */
    const double most = halves_bind ? fmin(by_first + error->jitter, fmax(first, half)) : by_first;
    const double high = most + error->jitter + unexplained_queueing(error, list, first);
    /* A stack may also round the RTO up to its tick, and arm the timer a tick late. */
    const bool by_halves = halves.count && error->heartbeat && value > first;
    const double lowest = by_halves ? numbers_quantile(&halves, 0) : least;
    const double slack = by_halves ? error->slack : least_slack(error, &firsts);

    /* Without a doubling to compare with, a late timer that waits for a tick looks like a count. */
    const bool may_wait = error->tick_known && (!error->heartbeat || error->starts_level);
    const double late_tick = fmin(error->tick, lowest / (may_wait ? 2 : ROUNDED_UP_TICKS));
    const double low =
        (fmin(lowest, halves.count ? numbers_quantile(&halves, 0) : lowest) - error->jitter) /
            (1 + slack) -
        late_tick;
    const bool doubtful = firsts.count == 1 && !halves.count && evidence_is_lossy(evidence);
    const size_t samples = firsts.count;
    ARRAY_FREE(firsts);
    ARRAY_FREE(halves);
    rto.measure =
        doubtful ? measure_bound(KIND_AT_MOST, high,
                                 "one timeout was seen, and packets were being lost; use --repeat")
                 : measure_found(value, low, high, samples, method);
    return rto;
}
