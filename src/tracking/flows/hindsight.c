#include "tracking/flows/hindsight.h"

#include <math.h>

/* Ratios of a gap to the one before. */
#define FLAT_MOST 1.4      /* after a tail loss probe, or with a constant added to the RTO */
#define DOUBLED_LEAST 1.7  /* a doubling, less timer slack */
#define DOUBLED_ERROR 0.25 /* either way, where nothing else speaks for a timer */
#define MISSING_RUNG 4     /* two doublings */
#define FAR_BEYOND_MISSING_RUNG (2 * MISSING_RUNG)
#define SHRUNK_MOST 0.75 /* less than a plateau's gaps ever differ */
#define REGROWN_LEAST 3  /* over two gaps: more than one doubling */

/* How far a sender's timestamps may run from the capture's clock: by its skew,
 * as a share, and by the path's jitter, in seconds. */
#define STAMP_SKEW_MOST 0.05
#define STAMP_JITTER_MOST 0.25

enum {
    FINAL_SILENCE_GAPS = 7 /* two doublings take 2 + 4, and one is to spare */
};

bool silence_is_final(duration silence, duration gap)
{
    return silence > FINAL_SILENCE_GAPS * gap + SECOND;
}

static double gap_ratio(const struct ladder *ladder, size_t later, size_t earlier)
{
    return (double)ladder_gap(ladder, later) / (double)time_max(ladder_gap(ladder, earlier), 1);
}

/* A probe leaves the RTO as it was, so the gap after it is no backoff of the
 * one before. Timers that add a constant also start flat, but stay flatter. */
static bool first_was_probe(const struct ladder *ladder)
{
    if (ladder->rungs.count == 2)
        return !ladder->doubts.too_late_for_probe;
    const double growth = gap_ratio(ladder, 2, 1);
    if (growth > FAR_BEYOND_MISSING_RUNG)
        return !ladder->doubts.too_late_for_probe;
    return growth < FLAT_MOST &&
           (ladder->rungs.count == 3 || gap_ratio(ladder, 3, 2) > DOUBLED_LEAST);
}

static bool first_was_timeout(const struct ladder *ladder)
{
    switch (ladder->doubts.first) {
    case FIRST_MAYBE_PROBE:
        return !first_was_probe(ladder);
    case FIRST_MAYBE_TIMEOUT:
        /* A fast retransmit often takes half an RTO too, so one doubling is not enough. */
        return ladder->rungs.count > 3 && ladder->rungs.items[2].timeout &&
               fabs(gap_ratio(ladder, 2, 1) - 2) < DOUBLED_ERROR;
    default:
        return ladder->rungs.items[1].timeout;
    }
}

bool ladder_shows_timer(const struct ladder *ladder)
{
    if (ladder->doubts.needs_backoff &&
        gap_ratio(ladder, ladder->rungs.count - 1, 1) < BACKOFF_LEAST)
        return false;
    if (ladder->doubts.first == FIRST_IS_PROBE)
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
        least[i] = ((1 - STAMP_SKEW_MOST) * gap - STAMP_JITTER_MOST) / (ticks + 1);
        most[i] = ((1 + STAMP_SKEW_MOST) * gap + STAMP_JITTER_MOST) / (ticks - 1);
    }
    return least[0] > most[1] || least[1] > most[0];
}

/* A missing rung makes one gap long too, but never twice as long as the next. */
static bool is_too_long(const struct ladder *ladder, size_t rung)
{
    const struct rung *rungs = ladder->rungs.items;
    return rung + 1 < ladder->rungs.count && rungs[rung - 1].timeout && rungs[rung].timeout &&
           rungs[rung + 1].timeout && gap_ratio(ladder, rung, rung - 1) > MISSING_RUNG &&
           gap_ratio(ladder, rung, rung + 1) > 2;
}

/* Nor does a timer's gap fall below half of the last and then grow again. */
static bool is_too_short(const struct ladder *ladder, size_t rung)
{
    const struct rung *rungs = ladder->rungs.items;
    return rung + 1 < ladder->rungs.count && rungs[rung - 1].timeout && rungs[rung + 1].timeout &&
           gap_ratio(ladder, rung, rung - 1) < SHRUNK_MOST &&
           gap_ratio(ladder, rung + 1, rung - 1) > REGROWN_LEAST;
}

static bool clock_stepped(const struct ladder *ladder)
{
    for (size_t rung = 2; rung < ladder->rungs.count; rung++) {
        if (clocks_disagree(ladder, rung - 1, rung) || is_too_long(ladder, rung) ||
            (!ladder->probed && is_too_short(ladder, rung)))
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

struct ladder ladder_settled(const struct ladder *ladder)
{
    struct ladder settled = ladder_copy(ladder);
    settled.rungs.items[1].timeout = first_was_timeout(ladder);
    settled.lone &= settled.rungs.items[1].timeout;
    settled.clock_stepped |= clock_stepped(&settled);
    settled.doubts = (struct doubts){0};
    return settled;
}
