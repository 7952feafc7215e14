#include "tracking/flows/ascent.h"

#include <math.h>

static double gap_ratio(const struct ladder *ladder, size_t later, size_t earlier)
{
    return (double)ladder_gap(ladder, later) / (double)time_max(ladder_gap(ladder, earlier), 1);
}

/* A probe leaves the RTO as it was, so the gap after it is no backoff of the
 * one before. Timers that add a constant also start flat, but stay flatter. */
static bool first_was_probe(const struct ascent *ascent)
{
    const struct ladder *ladder = &ascent->ladder;
    if (ladder->rungs.count == 2)
        return !ascent->too_late_for_probe;
    const double growth = gap_ratio(ladder, 2, 1);
    if (growth > 8) /* more than one missing rung explains */
        return !ascent->too_late_for_probe;
    return growth < 1.4 && (ladder->rungs.count == 3 || gap_ratio(ladder, 3, 2) > 1.7);
}

static bool first_was_timeout(const struct ascent *ascent)
{
    const struct ladder *ladder = &ascent->ladder;
    switch (ascent->first) {
    case FIRST_MAYBE_PROBE:
        return !first_was_probe(ascent);
    case FIRST_MAYBE_TIMEOUT:
        /* A fast retransmit often takes half an RTO too, so one doubling is not enough. */
        return ladder->rungs.count > 3 && ladder->rungs.items[2].timeout &&
               fabs(gap_ratio(ladder, 2, 1) - 2) < 0.25;
    default:
        return ladder->rungs.items[1].timeout;
    }
}

bool ascent_is_ladder(const struct ascent *ascent)
{
    const struct ladder *ladder = &ascent->ladder;
    if (ascent->needs_backoff && gap_ratio(ladder, ladder->rungs.count - 1, 1) < 1.5)
        return false;
    if (ascent->first == FIRST_IS_PROBE)
        return true;
    ARRAY_EACH(rung, ladder->rungs) {
        if (rung->timeout)
            return true;
    }
    return false;
}

/* The capture's time for a gap against the sender's own; 0 if it shows none. */
static double stamp_ticks(const struct ladder *ladder, size_t rung)
{
    const struct rung *after = &ladder->rungs.items[rung];
    const int32_t ticks = (int32_t)(after->tsval - after[-1].tsval);
    return after->has_tsval && after[-1].has_tsval && ticks > 0 ? ticks : 0;
}

/* Whether two gaps disagree on the length of the sender's timestamp tick, by
 * more than its coarseness and the path's jitter allow. */
static bool clocks_disagree(const struct ladder *ladder, size_t a, size_t b)
{
    double least[2];
    double most[2];
    for (size_t i = 0; i < 2; i++) {
        const double ticks = stamp_ticks(ladder, i ? b : a);
        const double gap = duration_seconds(ladder_gap(ladder, i ? b : a));
        if (ticks < 2)
            return false;
        least[i] = (0.95 * gap - 0.25) / (ticks + 1);
        most[i] = (1.05 * gap + 0.25) / (ticks - 1);
    }
    return least[0] > most[1] || least[1] > most[0];
}

/* A missing rung makes one gap long too, but never twice as long as the next. */
static bool stands_out(const struct ladder *ladder, size_t rung)
{
    const struct rung *rungs = ladder->rungs.items;
    return rung + 1 < ladder->rungs.count && rungs[rung - 1].timeout && rungs[rung].timeout &&
           rungs[rung + 1].timeout && gap_ratio(ladder, rung, rung - 1) > 4 &&
           gap_ratio(ladder, rung, rung + 1) > 2;
}

/* Nor does a timer's gap fall below half of the last and then grow again. */
static bool caves_in(const struct ladder *ladder, size_t rung)
{
    const struct rung *rungs = ladder->rungs.items;
    return rung + 1 < ladder->rungs.count && rungs[rung - 1].timeout && rungs[rung + 1].timeout &&
           gap_ratio(ladder, rung, rung - 1) < 0.75 && gap_ratio(ladder, rung + 1, rung - 1) > 3;
}

static bool clock_stepped(const struct ladder *ladder)
{
    for (size_t rung = 2; rung < ladder->rungs.count; rung++) {
        if (clocks_disagree(ladder, rung - 1, rung) || stands_out(ladder, rung) ||
            (!ladder->probed && caves_in(ladder, rung)))
            return true;
    }
    return false;
}

struct ladder ladder_copy(const struct ladder *ladder)
{
    struct ladder copy = *ladder;
    const size_t count = copy.rungs.capacity = copy.rungs.count;
    copy.rungs.items = memory_new(count, sizeof(struct rung));
    memcpy(copy.rungs.items, ladder->rungs.items, count * sizeof(struct rung));
    return copy;
}

struct ladder ascent_ladder(const struct ascent *ascent)
{
    struct ladder ladder = ladder_copy(&ascent->ladder);
    ladder.rungs.items[1].timeout = first_was_timeout(ascent);
    ladder.lone &= ladder.rungs.items[1].timeout;
    ladder.clock_stepped |= clock_stepped(&ladder);
    return ladder;
}
