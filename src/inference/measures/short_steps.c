#include "inference/measures/short_steps.h"

enum {
    MOST_SERIES = 64,
};

/* A timer that adds a constant doubles its increments instead. From one to the next they grow by
 * more than a linear timer's could, and by less than a level timer's that begins to double. */
#define LEAST_INCREMENT_STEP 1.6
#define MOST_INCREMENT_STEP 8

/* Whether the ladder later waits longer, so that no cap cut this gap short. A lost resend makes
 * one such gap. */
static bool is_below_cap(const struct evidence *evidence, const struct series *series, size_t index)
{
    size_t longer = 0;
    for (size_t i = index + 1; i < series->gaps.count; i++)
        longer += series->gaps.items[i] > LEVEL_STEP * series->gaps.items[index];
    return longer > (evidence_is_lossy(evidence) || !evidence->sender->probed);
}

/* Over two steps even a timer that adds a large constant, or has a coarse tick, visibly grows. */
static bool stays_level(const struct error_model *error, const double *gaps, size_t index)
{
    return index > 2 && gaps[index] + 2 * error->jitter < LEVEL_STEP * gaps[index - 2] &&
           gaps[index - 1] < CLEAR_RISE * gaps[index];
}

static bool increments_grow(const struct error_model *error, const double *gaps, size_t index)
{
    const double noise = 2 * error->jitter + error->tick;
    const double increment = gaps[index] - gaps[index - 1];
    const double next = gaps[index + 1] - gaps[index];
    /* A coarse tick hides the first increment, but the second says where the ladder began. */
    if (index == 1 && gaps[0] - error->jitter - noise > gaps[1] - next / 2)
        return false;
    return next + noise >= LEAST_INCREMENT_STEP * (increment - noise) &&
           next - noise <= MOST_INCREMENT_STEP * (increment + noise);
}

static bool follows_joined_gap(const struct series *series, size_t index)
{
    const double *gaps = series->gaps.items;
    return index > 1 ? gaps[index - 1] > BEYOND_DOUBLING * gaps[index - 2]
                     : series_joins_first_gaps(series);
}

static bool is_short(const struct evidence *evidence, const struct error_model *error,
                     const struct series *series, size_t index)
{
    const double *gaps = series->gaps.items;
    const double least_before = (gaps[index - 1] - error->jitter) / (1 + MOST_SLACK) - error->tick;
    /* The first resend may have been a tail loss probe, or of a timer that a late ACK then reset.
     */
    const struct ladder *ladder = series->ladder;
    const bool is_timers = index > 1 || (series->fresh && !ladder->may_probe &&
                                         (!ladder->probed || ladder->history.clean));
    if (!is_timers || !is_below_cap(evidence, series, index) || follows_joined_gap(series, index))
        return false;
    return stays_level(error, gaps, index) ||
           (gaps[index] + error->jitter < 2 * least_before && !increments_grow(error, gaps, index));
}

/* Puts one ladder's short step to the others that reached it in the same way. */
static struct short_step poll_step(const struct evidence *evidence, const struct error_model *error,
                                   const series_list *list, const struct series *witness,
                                   size_t index)
{
    const double *gaps = witness->gaps.items;
    struct short_step step = {.from = gaps[index - 1], .to = gaps[index]};
    size_t alike = 0;
    size_t short_ones = 0;
    ARRAY_EACH(other, *list) {
        if ((*other)->gaps.count <= index ||
            !numbers_agree((*other)->gaps.items[index - 1], step.from, LEVEL_SHARE, error->jitter))
            continue;
        const bool agrees = is_short(evidence, error, *other, index);
        short_ones += agrees;
        alike += agrees || (*other)->gaps.items[index] > LEVEL_STEP * step.to;
        if (agrees) {
            cite_gap(&step.citation, *other, index - 1);
            cite_gap(&step.citation, *other, index);
        }
    }
    step.seen = 2 * short_ones > alike;
    step.confirmed =
        step.seen && evidence->sender->probed && short_ones >= evidence_witnesses(evidence);
    return step;
}

struct short_step find_short_step(const struct evidence *evidence, const struct error_model *error)
{
    series_list list = {0};
    ARRAY_EACH(series, evidence->series)
        if (series_is_data(series) && series->gaps.count > 2 && list.count < MOST_SERIES)
            ARRAY_PUSH(list, series);
    struct short_step found = {0};
    ARRAY_EACH(series, list) {
        for (size_t i = 1; i + 1 < (*series)->gaps.count && !found.confirmed; i++) {
            if (!is_short(evidence, error, *series, i))
                continue;
            const struct short_step step = poll_step(evidence, error, &list, *series, i);
            found = step.confirmed || (step.seen && !found.seen) ? step : found;
        }
    }
    ARRAY_FREE(list);
    return found;
}
