#include "inference/evidence.h"

#include "inference/controls/contacts.h"
#include "inference/controls/reference.h"
#include "inference/controls/unresent.h"

enum {
    ENOUGH_FIRST_GAPS = 4 /* to spare an outlier */
};

static int compare_ladders(const void *a, const void *b)
{
    const struct rung *left = ((const struct ladder *)a)->rungs.items;
    const struct rung *right = ((const struct ladder *)b)->rungs.items;
    const size_t rung = left[0].frame == right[0].frame;
    return (left[rung].frame > right[rung].frame) - (left[rung].frame < right[rung].frame);
}

/* The path may deliver a packet twice, as far apart as its jitter, with nothing to tell
 * the copies by. On a probe the jitter is known, and no timer is that quick. */
static void drop_duplicates(struct sender *sender, double rtt, double jitter)
{
    const duration window = duration_scale(SECOND, fmin(2 * jitter, rtt / 2));
    size_t ladders_kept = 0;
    ARRAY_EACH(ladder, sender->ladders) {
        size_t kept = 1;
        for (size_t i = 1; i < ladder->rungs.count; i++) {
            const struct rung *rung = &ladder->rungs.items[i];
            const struct rung *before = &ladder->rungs.items[kept - 1];
            if (!ladder->probed || rung->time - before->time > window ||
                rung->tsval != before->tsval)
                ladder->rungs.items[kept++] = *rung;
        }
        ladder->rungs.count = kept;
        if (kept > 1)
            sender->ladders.items[ladders_kept++] = *ladder;
        else
            ARRAY_FREE(ladder->rungs);
    }
    sender->ladders.count = ladders_kept;
}

/* A SYN-ACK or a first reply has no forerunner on its connection to be late
 * against, so the quickest of its kind on any connection stands in. */
static void level_lateness(struct sender *sender, enum segment_kind kind)
{
    duration least = NEVER;
    for (int pass = 0; pass < 2; pass++) {
        ARRAY_EACH(ladder, sender->ladders) {
            if (!ladder->probed || ladder->segment != kind ||
                (kind == SEGMENT_DATA && !ladder->first_data))
                continue;
            if (pass == 0)
                least = time_min(least, ladder->history.lateness);
            else
                ladder->history.lateness -= least;
        }
    }
}

/* The shortest first timeout of data that two ladders bear out, or NAN. */
static double least_first_gap(const struct sender *sender)
{
    numbers gaps = {0};
    ARRAY_EACH(ladder, sender->ladders)
        if (ladder->segment == SEGMENT_DATA && ladder->lone && ladder->rungs.items[1].timeout)
            ARRAY_PUSH(gaps, duration_seconds(ladder_gap(ladder, 1)));
    const double least = gaps.count >= ENOUGH_FIRST_GAPS ? numbers_low(&gaps) : NAN;
    ARRAY_FREE(gaps);
    return least;
}

static struct evidence read_series(const struct sender *sender)
{
    struct evidence evidence = {.sender = sender};
    const double least_gap = least_first_gap(sender);
    ARRAY_EACH(ladder, sender->ladders) {
        const struct series series = series_of(ladder, least_gap);
        if (series.gaps.count)
            ARRAY_PUSH(evidence.series, series);
    }
    return evidence;
}

struct evidence evidence_of(struct sender *sender, double rtt, double jitter)
{
    drop_duplicates(sender, rtt, jitter);
    ARRAY_SORT(sender->ladders, compare_ladders);
    level_lateness(sender, SEGMENT_SYNACK);
    level_lateness(sender, SEGMENT_DATA);
    confirm_silent_deaths(sender);
    struct evidence evidence = read_series(sender);
    if (!sender->probed)
        return evidence;

    const struct moved_timer moved = find_moved_timer(&evidence, jitter);
    bool changed = false;
    ARRAY_EACH(ladder, sender->ladders)
        changed |= disown_moved_resends(&moved, ladder);
    if (changed) {
        evidence_free(&evidence);
        evidence = read_series(sender);
    }
    memcpy(evidence.moved_by, moved.by, sizeof moved.by);
    evidence.unresent = find_unresent(&evidence);
    return evidence;
}

void evidence_free(struct evidence *evidence)
{
    ARRAY_EACH(series, evidence->series)
        ARRAY_FREE(series->gaps);
    ARRAY_FREE(evidence->series);
}
