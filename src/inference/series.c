#include "inference/series.h"

/* Had the original been lost, its resend would be late by about half the next gap. A delay of
 * more than this part of the first gap raises that suspicion. */
#define SUSPECT_DELAY_PARTS 5
/* A lost first resend joins gaps of 1 and 2, which makes a step of about this. */
#define STEP_AFTER_LOSS (4.0 / 3)

/* A sender may undo its backoff on an ICMP error (RFC 6069), and then shows nothing of it. */
static bool is_undone(const struct ladder *ladder, size_t rung)
{
    return ladder->drew_icmp && rung > 1 &&
           ladder_gap(ladder, rung) < duration_scale(ladder_gap(ladder, rung - 1), MIDWAY_STEP) &&
           ladder->rungs.items[rung - 1].timeout;
}

struct series series_of(const struct ladder *ladder, double least_gap)
{
    struct series series = {.ladder = ladder, .rung = 1};
    while (series.rung < ladder->rungs.count && !ladder->rungs.items[series.rung].timeout)
        series.rung++;
    for (size_t i = series.rung;
         i < ladder->rungs.count && ladder->rungs.items[i].timeout && ladder_gap(ladder, i) > 0 &&
         !ladder->clock_stepped && !is_undone(ladder, i);
         i++)
        ARRAY_PUSH(series.gaps, duration_seconds(ladder_gap(ladder, i)));
    if (!series.gaps.count)
        return series;
    /* A slow application is late too, but its gap is not a doubled one. */
    const double first = series.gaps.items[0];
    const bool disguised =
        duration_seconds(ladder->history.lateness) > first / SUSPECT_DELAY_PARTS &&
        !(first < MIDWAY_RATIO * least_gap);
    series.whole = ladder->lone && series.rung == 1;
    const bool from_base =
        series.whole && ladder->from_start && (!ladder->backed_off || ladder->first_data);
    series.fresh = from_base && !disguised;
    series.late = from_base && disguised;
    return series;
}

bool series_doubles(const struct series *series, const struct error_model *error)
{
    if (!series->whole || series->gaps.count < 2 || error->starts_level)
        return false;
    const double first = series->gaps.items[0];
    const double half = series->gaps.items[1] / 2;
    /* A coarse clock takes up to a tick off the first, and the RTO is at least two ticks. */
    const double shortfall = fmin(error->tick, first);
    const double excess = fmin(error->tick, first * MOST_SLACK);
    return half > first / (1 + MOST_SLACK) - error->jitter - excess &&
           half < (first + shortfall + error->jitter) * (1 + MOST_SLACK);
}

bool series_joins_first_gaps(const struct series *series)
{
    const double *gaps = series->gaps.items;
    return series->gaps.count > 1 &&
           numbers_agree(gaps[1] / gaps[0], STEP_AFTER_LOSS, LEVEL_SHARE, 0);
}

double series_total(const struct series *series)
{
    double sum = 0;
    ARRAY_EACH(gap, series->gaps)
        sum += *gap;
    return sum;
}
