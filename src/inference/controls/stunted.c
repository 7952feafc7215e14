#include "inference/controls/stunted.h"

enum {
    FIRST_FREE_STEP = 2, /* a first gap may be a tick short, or no timeout at all */
    FEWEST_STUNTED = 2,  /* FreeBSD's RTO falls once by itself, when it forgets its SRTT */
    FEWEST_FALLS = 3,    /* a sender may pass its cap once, and fall back */
    FEWEST_SHORT = 8,    /* more than a sender that starts with equal gaps gives */
};

/* Even a timer that adds a large constant grows by more than this. */
#define NO_GROWTH 1.05
/* A timer that falls by itself, back to its cap or on forgetting its SRTT, keeps more than this. */
#define DEEP_FALL 0.25

static bool was_untouched(const struct series *series, size_t gap)
{
    const struct ladder *ladder = series->ladder;
    const instant end = ladder->rungs.items[series->rung + gap].time;
    const instant poked = ladder->history.intruded[INTRUSION_KEEP_ALIVES];
    const instant asked = ladder->history.intruded[INTRUSION_REQUESTS];
    return (!poked || end < poked) && (!asked || end < asked);
}

/* Whether a ladder that we left alone rose from one gap to another, and on to well above `length`.
 */
static bool silent_one_rose(const struct evidence *evidence, size_t from, size_t step,
                            double length)
{
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        if (!series->fresh || !series_is_data(series) || series->gaps.count <= step ||
            gaps[step] < CLEAR_RISE * gaps[from])
            continue;
        for (size_t i = step; i < series->gaps.count && was_untouched(series, i); i++)
            if (gaps[i] > MIDWAY_STEP * length)
                return true;
    }
    return false;
}

static bool is_stunted(const struct evidence *evidence, const struct series *series)
{
    const double *gaps = series->gaps.items;
    size_t falls = 0;
    size_t stunted = 0;
    for (size_t i = FIRST_FREE_STEP; i < series->gaps.count; i++) {
        if (was_untouched(series, i) || gaps[i] > NO_GROWTH * gaps[i - 1])
            continue;
        if (gaps[i] < DEEP_FALL * gaps[i - 1])
            return true;
        falls += gaps[i] < CLEAR_FALL * gaps[i - 1];
        /* One that never rose has met no cap, so it answers for every step so far. */
        const size_t from = gaps[i] < NO_GROWTH * gaps[1] ? 1 : i - 1;
        stunted += series->fresh && silent_one_rose(evidence, from, i, gaps[i - 1]);
    }
    return stunted >= FEWEST_STUNTED || falls >= FEWEST_FALLS;
}

/* What the ladders show of the sender, whatever was lost. */
struct sure_reach {
    double height;    /* of two doublings in a row: a lost resend can look like one */
    size_t untouched; /* the most gaps of a ladder that we left alone */
};

static struct sure_reach sure_reach_of(const struct evidence *evidence)
{
    struct sure_reach reach = {0};
    ARRAY_EACH(series, evidence->series) {
        const double *gaps = series->gaps.items;
        for (size_t i = 0; i < series->gaps.count && series_is_data(series); i++) {
            if (i >= reach.untouched && was_untouched(series, i))
                reach.untouched = i + 1;
            if (i > 1 && numbers_agree(gaps[i], 2 * gaps[i - 1], LEVEL_SHARE, 0) &&
                numbers_agree(gaps[i - 1], 2 * gaps[i - 2], LEVEL_SHARE, 0))
                reach.height = fmax(reach.height, gaps[i]);
        }
    }
    return reach;
}

/* Lost resends make gaps fall too, but they make none short, and no ladder long. */
static bool stays_at_its_start(const struct series *series, struct sure_reach reach)
{
    const double *gaps = series->gaps.items;
    double least = INFINITY;
    for (size_t i = 1; i < series->gaps.count; i++)
        least = fmin(least, gaps[i]);
    size_t short_ones = 0;
    for (size_t i = FIRST_FREE_STEP; i < series->gaps.count; i++)
        short_ones += !was_untouched(series, i) && gaps[i] < CLEAR_RISE * least;
    const bool could_rise = reach.height > BEYOND_DOUBLING * least;
    return short_ones >= FEWEST_SHORT + (could_rise ? 0 : 2 * reach.untouched);
}

bool intrusion_stunts_ladders(const struct evidence *evidence, enum intrusion kind)
{
    const bool lossy = evidence_is_lossy(evidence);
    const struct sure_reach reach = sure_reach_of(evidence);
    ARRAY_EACH(series, evidence->series) {
        const instant *intruded = series->ladder->history.intruded;
        const bool applies =
            intruded[kind] && (kind == INTRUSION_REQUESTS || !intruded[INTRUSION_REQUESTS]);
        if (applies && series_is_data(series) &&
            (stays_at_its_start(series, reach) || (!lossy && is_stunted(evidence, series))))
            return true;
    }
    return false;
}
