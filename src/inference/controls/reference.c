#include "inference/controls/reference.h"

#include "inference/controls/stunted.h"

enum {
    FEWEST_DRAWN = 3, /* ladders with a copy that answered us, which chance would not give */
    MOST_COMPARED = 64,
};

/* Settled RTOs differ between connections by up to this many times the path's jitter. */
#define RTO_SPREAD 4
/* Silence for this many gaps outlasts one lost resend and the doubled gap after it. */
#define SKIPPED_AFTER 4

struct comparison {
    const struct evidence *evidence;
    const struct moved_timer *known; /* of the intrusions already tested */
    enum intrusion tested;
    double jitter;
};

/* How many of its gaps end before that moment. */
static size_t gaps_before(const struct series *series, instant moment)
{
    const struct rung *rungs = series->ladder->rungs.items + series->rung;
    size_t count = 0;
    while (count < series->gaps.count && (!moment || rungs[count].time < moment))
        count++;
    return count;
}

/* How many of its gaps were free of every intrusion that is known to move the timer. */
static size_t usable_gaps(const struct comparison *in, const struct series *series)
{
    const struct history *history = &series->ladder->history;
    size_t count = series->gaps.count;
    for (enum intrusion kind = 0; kind < INTRUSION_COUNT; kind++) {
        /* Keep-alives are tested on ladders without requests. */
        const bool suspect =
            in->known->by[kind] || (kind == INTRUSION_REQUESTS && in->tested < kind);
        const size_t free_of_it = gaps_before(series, history->intruded[kind]);
        count = suspect && free_of_it < count ? free_of_it : count;
    }
    return count;
}

static size_t untouched_gaps(const struct comparison *in, const struct series *series)
{
    const size_t usable = usable_gaps(in, series);
    const size_t untouched = gaps_before(series, series->ladder->history.intruded[in->tested]);
    return untouched < usable ? untouched : usable;
}

/* Whether the two were given samples that set the same RTO. */
static bool start_alike(const struct series *a, const struct series *b)
{
    const unsigned mine = a->ladder->history.sample_count;
    const unsigned theirs = b->ladder->history.sample_count;
    return mine == theirs || (mine >= SETTLED_SAMPLES && theirs >= SETTLED_SAMPLES);
}

/* The same length, or the same step from a slightly different start. A coarse clock cuts a
 * first gap short by up to a half. */
static bool gap_agrees(const struct comparison *in, const double *mine, const double *theirs,
                       size_t i)
{
    if (numbers_agree(mine[i], theirs[i], SAME_GAP_SHARE, RTO_SPREAD * in->jitter))
        return true;
    if (!i)
        return numbers_agree(mine[0], theirs[0], 0, fmin(COARSEST_TICK, fmin(mine[0], theirs[0])));
    return numbers_agree(mine[i] / mine[i - 1], theirs[i] / theirs[i - 1], SAME_GAP_SHARE, 0);
}

/* Lost resends join two level gaps, or two or three that double. */
static bool loss_explains(const struct comparison *in, double a, double b)
{
    static const double joined[] = {2, 3, 7};
    for (size_t i = 0; i < COUNT_OF(joined) && evidence_is_lossy(in->evidence); i++)
        if (numbers_agree(fmax(a, b), joined[i] * fmin(a, b), SAME_GAP_SHARE, COARSEST_TICK))
            return true;
    return false;
}

/* Whether the sender lived on well past a timeout of this length, and resent nothing. */
static bool skips_timeout(const struct series *series, double gap)
{
    const struct ladder *ladder = series->ladder;
    return duration_seconds(ladder->history.alive_at - ARRAY_LAST(ladder->rungs).time) >
           SKIPPED_AFTER * gap;
}

struct match {
    size_t agreed;  /* leading gaps */
    bool conflicts; /* the next one differs, and nothing but the intrusion explains that */
};

static struct match compare(const struct comparison *in, const struct series *series,
                            const struct series *reference)
{
    const double *mine = series->gaps.items;
    const double *theirs = reference->gaps.items;
    const size_t count = usable_gaps(in, series);
    const size_t known = untouched_gaps(in, reference);
    size_t i = 0;
    while (i < count && i < known && gap_agrees(in, mine, theirs, i))
        i++;
    if (i < count && i < known)
        return (struct match){i, !loss_explains(in, mine[i], theirs[i]) &&
                                     (in->tested != INTRUSION_FULL_WINDOW || mine[i] > theirs[i])};
    if (in->tested == INTRUSION_FULL_WINDOW)
        return (struct match){i, i == series->gaps.count && i < known &&
                                     skips_timeout(series, theirs[i])};
    /* Requests rightly keep a connection alive for longer. Keep-alives never reach the
     * application, so they should not; but a deadline may allow one resend more. */
    const bool outlives = in->tested == INTRUSION_KEEP_ALIVES && i == reference->gaps.count &&
                          reference->ladder->history.fate == FATE_DIED && count > i + 1 &&
                          !evidence_is_lossy(in->evidence);
    return (struct match){i, outlives};
}

/* With the reference that it follows furthest. */
static struct match best_match(const struct comparison *in, const series_list *list,
                               const struct series *series)
{
    struct match best = {0};
    ARRAY_EACH(reference, *list) {
        if (*reference == series || !start_alike(series, *reference))
            continue;
        const struct match match = compare(in, series, *reference);
        if (match.agreed > best.agreed || (match.agreed == best.agreed && match.conflicts))
            best = match;
    }
    return best;
}

/* The index of the first gap that the intrusion moves, or SIZE_MAX if it moves none. */
static size_t first_moved_gap(const struct comparison *in, const series_list *list)
{
    size_t moved = 0;
    ARRAY(size_t) agreements = {0};
    size_t first = SIZE_MAX;
    ARRAY_EACH(series, *list) {
        const size_t untouched = untouched_gaps(in, *series);
        if (untouched == usable_gaps(in, *series))
            continue;
        const struct match match = best_match(in, list, *series);
        if (match.conflicts && match.agreed >= untouched) {
            moved++;
            first = match.agreed < first ? match.agreed : first;
        } else if (match.agreed > untouched + 1 || match.agreed == (*series)->gaps.count) {
            ARRAY_PUSH(agreements, match.agreed);
        }
    }
    /* One that ended before the gap in question is no witness against it. */
    size_t unmoved = 0;
    ARRAY_EACH(agreed, agreements)
        unmoved += *agreed > first;
    ARRAY_FREE(agreements);
    const size_t needed = evidence_is_lossy(in->evidence) || unmoved ? 2 : 1;
    return moved >= needed && moved >= unmoved ? first : SIZE_MAX;
}

/* A sender that answers our packets with copies has no timer to show once they have begun. */
static bool answers_with_copies(const struct evidence *evidence)
{
    size_t poked = 0;
    size_t drawn = 0;
    ARRAY_EACH(ladder, evidence->sender->ladders) {
        const struct history *history = &ladder->history;
        const bool intruded =
            history->intruded[INTRUSION_KEEP_ALIVES] || history->intruded[INTRUSION_REQUESTS];
        poked += intruded;
        drawn += intruded && history->drawn_at;
    }
    return drawn >= FEWEST_DRAWN && 2 * drawn > poked;
}

/* Requests that restart a timer make one gap so long that it passes for a step of the capture's
 * clock. A real step would fall in other ladders too. */
static bool requests_look_like_steps(const struct evidence *evidence)
{
    size_t busy = 0;
    size_t others = 0;
    ARRAY_EACH(ladder, evidence->sender->ladders)
        if (ladder->clock_stepped)
            ++*(ladder->history.intruded[INTRUSION_REQUESTS] ? &busy : &others);
    return busy && !others;
}

struct moved_timer find_moved_timer(const struct evidence *evidence, double jitter)
{
    struct moved_timer moved = {0};
    moved.by[INTRUSION_KEEP_ALIVES] = moved.by[INTRUSION_REQUESTS] = answers_with_copies(evidence);
    moved.by[INTRUSION_KEEP_ALIVES] |= intrusion_stunts_ladders(evidence, INTRUSION_KEEP_ALIVES);
    moved.by[INTRUSION_REQUESTS] |= requests_look_like_steps(evidence) ||
                                    (!moved.by[INTRUSION_KEEP_ALIVES] &&
                                     intrusion_stunts_ladders(evidence, INTRUSION_REQUESTS));

    series_list list = {0};
    ARRAY_EACH(series, evidence->series)
        if (series->fresh && series->ladder->history.stimulus == STIMULUS_PROMPT_ACKS &&
            list.count < MOST_COMPARED)
            ARRAY_PUSH(list, series);
    for (enum intrusion kind = 0; kind < INTRUSION_COUNT; kind++) {
        const size_t first =
            first_moved_gap(&(struct comparison){evidence, &moved, kind, jitter}, &list);
        moved.by[kind] |= first != SIZE_MAX;
        moved.full_window_from = kind == INTRUSION_FULL_WINDOW ? first : 0;
    }
    ARRAY_FREE(list);
    return moved;
}

static bool is_moved(const struct moved_timer *moved, const struct ladder *ladder, size_t rung)
{
    const struct history *history = &ladder->history;
    const instant time = ladder->rungs.items[rung].time;
    bool felt = history->drawn_at && time >= history->drawn_at;
    for (enum intrusion kind = 0; kind < INTRUSION_COUNT; kind++)
        felt |= moved->by[kind] && history->intruded[kind] && time >= history->intruded[kind] &&
                (kind != INTRUSION_FULL_WINDOW || rung > moved->full_window_from);
    return felt;
}

bool disown_moved_resends(const struct moved_timer *moved, struct ladder *ladder)
{
    const bool held =
        moved->by[INTRUSION_FULL_WINDOW] && ladder->history.intruded[INTRUSION_FULL_WINDOW];
    if (!held && !is_moved(moved, ladder, ladder->rungs.count - 1))
        return false;
    for (size_t rung = 1; rung < ladder->rungs.count; rung++)
        ladder->rungs.items[rung].timeout &= !is_moved(moved, ladder, rung);
    ladder->history.fate = FATE_MOVED;
    ladder->history.busy = false;
    ladder->history.alive_at = ladder->history.mute_from = ladder->history.mute_until = 0;
    return true;
}
