#include "inference/measures/lifetime.h"

enum {
    MOST_LIFETIMES = 96,
    MOST_LOST_IN_A_ROW = 3,
    UNANIMOUS = 3, /* ladders that would not all lose the same rung */
};

static bool gaps_match(const struct findings *findings, double a, double b, bool first)
{
    return numbers_agree(a, b, 0.22, 2 * findings->jitter + (first ? findings->tick : 0));
}

/* How many of `parts`, from `at`, add up to `whole`. 0 if no number does. */
static size_t parts_in(const struct findings *findings, double whole, const numbers *parts,
                       size_t at, bool first)
{
    double sum = 0;
    for (size_t n = 0; n <= MOST_LOST_IN_A_ROW && at + n < parts->count; n++) {
        sum += parts->items[at + n];
        if (gaps_match(findings, whole, sum, first))
            return n + 1;
    }
    return 0;
}

/* Splits each gap of `gaps` that `other` shows to be several. Changes nothing
 * unless the two ladders agree all the way to the end of the shorter. */
static void splice(const struct findings *findings, numbers *gaps, const numbers *other)
{
    numbers mended = {0};
    size_t mine = 0;
    size_t theirs = 0;
    while (mine < gaps->count && theirs < other->count) {
        const double gap = gaps->items[mine];
        const size_t split = parts_in(findings, gap, other, theirs, !mine);
        /* A joined gap is never followed by its double. The other has a backoff of its own. */
        if (split > 1 && mine + 1 < gaps->count &&
            numbers_agree(2 * gap, gaps->items[mine + 1], MOST_SLACK, 0)) {
            ARRAY_FREE(mended);
            return;
        }
        const size_t joined =
            split ? 1 : parts_in(findings, other->items[theirs], gaps, mine, !mine);
        if (!joined && theirs + 1 < other->count && mine + 1 < gaps->count) {
            ARRAY_FREE(mended);
            return;
        }
        if (!joined)
            break;
        double sum = 0;
        for (size_t i = 0; i < split; i++)
            sum += other->items[theirs + i];
        for (size_t i = 0; i < split; i++)
            ARRAY_PUSH(mended, other->items[theirs + i] * gap / sum);
        for (size_t i = 0; !split && i < joined; i++)
            ARRAY_PUSH(mended, gaps->items[mine + i]);
        mine += joined;
        theirs += split ? split : 1;
    }
    for (; mine < gaps->count; mine++)
        ARRAY_PUSH(mended, gaps->items[mine]);
    ARRAY_FREE(*gaps);
    *gaps = mended;
}

double lifetime_next_gap(const struct findings *findings, const struct lifetime *lifetime)
{
    const size_t count = lifetime->gaps.count;
    const double last = ARRAY_LAST(lifetime->gaps);
    if (count > 1 && last < 1.15 * lifetime->gaps.items[count - 2])
        return last;
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    return measure_is_known(cap) ? fmin(2 * last, fmax(last, cap->value)) : 2 * last;
}

/* How many ladders, this one included, have the same gaps up to `index`. */
static size_t count_alike(const struct findings *findings, const lifetime_list *all,
                          const struct lifetime *lifetime, size_t index)
{
    size_t count = 0;
    ARRAY_EACH(other, *all)
        count +=
            index < other->gaps.count &&
            gaps_match(findings, other->gaps.items[0], lifetime->gaps.items[0], true) &&
            gaps_match(findings, other->gaps.items[index], lifetime->gaps.items[index], !index);
    return count;
}

/* A step that no backoff makes is a lost rung, unless many ladders make it. */
static bool is_regular(const struct findings *findings, const lifetime_list *all,
                       const struct lifetime *lifetime)
{
    const double *gaps = lifetime->gaps.items;
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    for (size_t i = 1; i < lifetime->gaps.count; i++) {
        const double before = gaps[i - 1] + (i == 1 ? findings->tick : 0) + findings->jitter;
        const bool after_level = i > 2 && gaps[i - 1] < 1.15 * gaps[i - 2];
        const bool odd = gaps[i] > (after_level ? 1.7 : 2.6) * before ||
                         gaps[i] < 0.75 * gaps[i - 1] ||
                         (measure_is_known(cap) && gaps[i] > 1.5 * cap->value) ||
                         (i == 1 && lifetime->gaps.count > 2 && gaps[1] < 1.5 * gaps[0] &&
                          gaps[2] > 1.8 * gaps[1]);
        if (odd && count_alike(findings, all, lifetime, i) < UNANIMOUS)
            return false;
    }
    return true;
}

/* Whether the sender may have made one more resend that never arrived. */
static bool may_lack_last(const struct findings *findings, const lifetime_list *all,
                          const struct lifetime *lifetime)
{
    const size_t count = lifetime->gaps.count;
    const struct history *history = &lifetime->climb->ladder->history;
    double next = lifetime_next_gap(findings, lifetime);
    size_t ends_alike = 0;
    bool outlived = false;
    ARRAY_EACH(other, *all) {
        if (!gaps_match(findings, other->gaps.items[0], lifetime->gaps.items[0], true) ||
            other->climb->ladder->history.busy != history->busy)
            continue;
        ends_alike += other->died && other->gaps.count == count;
        outlived |= other->gaps.count > count;
        if (other->gaps.count > count)
            next = fmin(next, other->gaps.items[count]);
    }
    if (ends_alike >= UNANIMOUS && !outlived)
        return false;
    /* After a lost resend it would live through one more gap at least as long. */
    const double last = lifetime->gaps.items[0] + lifetime->span;
    const bool overdue = lifetime->alive - last > 1.25 * next + findings->tick + findings->jitter;
    const bool lossy = findings->sender.observed.losses || findings->sender.capture_dropped;
    const bool died_in_time = lifetime->dead - last < 1.8 * next;
    return overdue || (!died_in_time && (outlived || (lossy && ends_alike < 2)));
}

static struct lifetime lifetime_of(const struct findings *findings, const struct climb *climb)
{
    const struct ladder *ladder = climb->ladder;
    const struct history *history = &ladder->history;
    const instant start = ladder->rungs.items[climb->rung - 1].time;
    struct lifetime lifetime = {.climb = climb, .dead = NAN};
    ARRAY_PUSH(lifetime.gaps, climb->gaps.items[0]);
    for (size_t i = 1; i < climb->gaps.count; i++)
        ARRAY_PUSH(lifetime.gaps, climb->gaps.items[i]);
    const instant last = ladder->rungs.items[climb->rung + climb->gaps.count - 1].time;
    lifetime.alive = duration_seconds(time_max(last, history->alive_at) - start);
    if (history->fate == FATE_DIED) {
        lifetime.died = true;
        lifetime.dead = duration_seconds(history->dead_at - start);
        lifetime.alive = history->spontaneous ? lifetime.dead : lifetime.alive;
    } else if (!ladder->probed && ladder->end == END_RESET && ladder->reset_by_sender &&
               ladder->segment != SEGMENT_FIN && climb->gaps.count > 2) {
        /* A stranger's RST is the timer's doing only if it comes when the timer was due. */
        lifetime.died = numbers_agree(duration_seconds(ladder->ended - last),
                                      lifetime_next_gap(findings, &lifetime), MOST_SLACK, 0);
        if (lifetime.died)
            lifetime.alive = lifetime.dead = duration_seconds(ladder->ended - start);
    }
    return lifetime;
}

static int longest_first(const void *a, const void *b)
{
    const struct climb *left = *(const struct climb *const *)a;
    const struct climb *right = *(const struct climb *const *)b;
    if (left->gaps.count != right->gaps.count)
        return left->gaps.count < right->gaps.count ? 1 : -1;
    return (left > right) - (left < right);
}

static bool follows_prompt_acks(const struct lifetime *lifetime)
{
    const enum stimulus stimulus = lifetime->climb->ladder->history.stimulus;
    return stimulus == STIMULUS_NONE || stimulus == STIMULUS_PROMPT_ACKS;
}

/* A loss that the capture cannot show may have left a ladder backed off from its start. */
static void mark_ordinary(const struct findings *findings, lifetime_list *all)
{
    double least = INFINITY;
    ARRAY_EACH(lifetime, *all)
        if (follows_prompt_acks(lifetime) && lifetime->died && lifetime->climb->ladder->probed)
            least = fmin(least, lifetime->gaps.items[0]);
    ARRAY_EACH(lifetime, *all)
        lifetime->ordinary = follows_prompt_acks(lifetime) &&
                             lifetime->gaps.items[0] < 1.6 * (least + findings->tick);
}

lifetime_list lifetimes_where(const struct findings *findings, climb_filter *filter)
{
    climb_list climbs = climbs_where(findings, filter);
    ARRAY_SORT(climbs, longest_first);
    lifetime_list all = {0};
    for (size_t i = 0; i < climbs.count && i < MOST_LIFETIMES; i++)
        ARRAY_PUSH(all, lifetime_of(findings, climbs.items[i]));
    ARRAY_FREE(climbs);

    ARRAY_EACH(lifetime, all) {
        /* Strangers' ladders start from unrelated RTOs, and prove nothing of each other. */
        ARRAY_EACH(other, all)
            if (other != lifetime && lifetime->climb->ladder->probed && other->gaps.count > 2 &&
                lifetime->gaps.count > 1)
                splice(findings, &lifetime->gaps, &other->gaps);
        for (size_t i = 1; i < lifetime->gaps.count; i++)
            lifetime->span += lifetime->gaps.items[i];
    }
    mark_ordinary(findings, &all);
    ARRAY_EACH(lifetime, all)
        lifetime->complete = lifetime->died && lifetime->climb->ladder->from_start &&
                             (lifetime->climb->fresh || !lifetime->climb->ladder->probed) &&
                             is_regular(findings, &all, lifetime) &&
                             !may_lack_last(findings, &all, lifetime);
    return all;
}

void lifetimes_free(lifetime_list *lifetimes)
{
    ARRAY_EACH(lifetime, *lifetimes)
        ARRAY_FREE(lifetime->gaps);
    ARRAY_FREE(*lifetimes);
}
