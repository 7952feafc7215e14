#include "inference/measures/timer.h"

enum {
    ENOUGH_FOR_SPREAD = 5
};

climb_list climbs_where(const struct findings *findings, climb_filter *filter)
{
    climb_list list = {0};
    ARRAY_EACH(climb, findings->climbs)
        if (filter(findings, climb))
            ARRAY_PUSH(list, climb);
    return list;
}

bool climb_doubles(const struct findings *findings, const struct climb *climb)
{
    if (!climb->whole || climb->gaps.count < 2)
        return false;
    const double first = climb->gaps.items[0];
    const double half = climb->gaps.items[1] / 2;
    /* A coarse clock takes up to a tick off the first, and the RTO is at least two ticks. */
    const double shortfall = fmin(findings->tick, first);
    return half > first / (1 + MOST_SLACK) - findings->jitter - fmin(findings->tick, first / 8) &&
           half < (first + shortfall + findings->jitter) * (1 + MOST_SLACK);
}

/* How late the least of these timeouts may still be, as a share of it. */
static double least_slack(const struct findings *findings, numbers *gaps)
{
    if (gaps->count < ENOUGH_FOR_SPREAD)
        return findings->slack;
    /* Timers set at random moments spread evenly over the slack, the least near its bottom. */
    const double spread = numbers_quantile(gaps, 1) / numbers_quantile(gaps, 0) - 1;
    return fmin(findings->slack, 0.01 + 5 * spread / (double)(gaps->count - 1));
}

/* On a heartbeat the first gap is short by up to one tick. The second starts on one. */
static double undo_tick(const struct findings *findings, numbers *firsts, numbers *halves)
{
    const double first = numbers_low(firsts);
    const double tick = findings->tick;
    if (tick < first / 100)
        return first;
    const bool tick_known = measure_is_known(findings_measure(findings, MEASURE_GRANULARITY));
    /* Any other coarse timer waits on to the next tick. */
    if (tick_known && !findings->heartbeat && tick > first / 12 && tick > 4 * findings->jitter &&
        first > tick)
        return tick * floor((first + findings->jitter) / tick);
    if (halves->count)
        return findings->heartbeat ? numbers_low(halves) : fmin(first, numbers_low(halves));
    const bool may_round = findings->heartbeat && tick > 4 * findings->jitter && tick_known;
    const double middle = numbers_quantile(firsts, 0.5);
    return may_round && middle < first + tick ? tick * ceil((middle - findings->jitter) / tick)
                                              : first;
}

/* An original that waited in a queue makes its first gap look short by as much. */
static double unexplained_queueing(const struct findings *findings, const climb_list *climbs,
                                   double first)
{
    numbers longest = {0};
    ARRAY_EACH(climb, *climbs)
        ARRAY_PUSH(longest, (*climb)->gaps.items[0] +
                                fmax(0, duration_seconds((*climb)->ladder->history.lateness)));
    const double excess = numbers_low(&longest) - first - findings->jitter;
    ARRAY_FREE(longest);
    return fmax(0, excess);
}

struct measure timer_estimate(const struct findings *findings, const climb_list *climbs,
                              const char *method, struct citation *citation)
{
    numbers firsts = {0};
    numbers halves = {0};
    ARRAY_EACH(climb, *climbs)
        ARRAY_PUSH(firsts, (*climb)->gaps.items[0]);
    const double first = numbers_low(&firsts);
    const double least = numbers_quantile(&firsts, 0);
    const double reach = first * (1 + MOST_SLACK) + findings->tick + 2 * findings->jitter;
    while (firsts.count > 1 && ARRAY_LAST(firsts) > reach)
        firsts.count--; /* these lost a resend */
    ARRAY_EACH(climb, *climbs) {
        if ((*climb)->gaps.items[0] > reach)
            continue;
        if (climb_doubles(findings, *climb))
            ARRAY_PUSH(halves, (*climb)->gaps.items[1] / 2);
        if ((*climb)->gaps.items[0] <= first)
            cite_gap(citation, *climb, 0);
    }

    const double value = undo_tick(findings, &firsts, &halves);
    const double by_first = first + findings->tick;
    const double high =
        (halves.count ? fmin(by_first, fmax(first, numbers_low(&halves))) : by_first) +
        findings->jitter + unexplained_queueing(findings, climbs, first);
    /* A stack may also round the RTO up to its tick, and arm the timer a tick late. */
    const bool by_halves = halves.count && findings->heartbeat && value > first;
    const double lowest = by_halves ? numbers_quantile(&halves, 0) : least;
    const double slack = by_halves ? findings->slack : least_slack(findings, &firsts);
    const bool tick_known = measure_is_known(findings_measure(findings, MEASURE_GRANULARITY));
    const double late_tick =
        fmin(findings->tick, lowest / (tick_known && !findings->heartbeat ? 2 : 16));
    const double low =
        (fmin(lowest, halves.count ? numbers_quantile(&halves, 0) : lowest) - findings->jitter) /
            (1 + slack) -
        late_tick;
    const bool doubtful = firsts.count == 1 && !halves.count &&
                          (findings->sender.observed.losses || findings->sender.capture_dropped);
    const size_t samples = firsts.count;
    ARRAY_FREE(firsts);
    ARRAY_FREE(halves);
    if (doubtful)
        return measure_bound(KIND_AT_MOST, high,
                             "one timeout was seen, and packets were being lost; use --repeat");
    return measure_found(value, low, high, samples, method);
}
