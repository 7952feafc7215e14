#include "inference/measures/lifetime.h"

enum {
    MOST_LIFETIMES = 96,
    MOST_LOST_IN_A_ROW = 3,
    UNANIMOUS = 3, /* ladders that would not all lose the same rung */
};

/* After level gaps, a step above this is two of them joined. */
#define JOINED_LEVEL_STEP 1.7
/* Under this many next gaps, there was no time for one more resend and the wait after it. */
#define NEARLY_TWO_GAPS 1.8
/* A step that is a doubling, although the one before it was not. */
#define RESUMED_DOUBLING 1.8
/* A sender that lives for this many next gaps has outlived that expiry, whatever its slack. */
#define OVERDUE (1 + 2 * MOST_SLACK)
/* A first gap this many times the least was already backed off. */
#define BACKED_OFF_START 1.6

static bool gaps_match(const struct error_model *error, double a, double b, bool first)
{
    return numbers_agree(a, b, SAME_GAP_SHARE, 2 * error->jitter + (first ? error->tick : 0));
}

/* How many of `parts`, from `at`, add up to `whole`. 0 if no number does. */
static size_t parts_in(const struct error_model *error, double whole, const numbers *parts,
                       size_t at, bool first)
{
    double sum = 0;
    for (size_t n = 0; n <= MOST_LOST_IN_A_ROW && at + n < parts->count; n++) {
        sum += parts->items[at + n];
        if (gaps_match(error, whole, sum, first))
            return n + 1;
    }
    return 0;
}

/* A coarse clock may cut a first gap short by a tick. */
static bool is_doubled(const struct error_model *error, double gap, double next, bool first)
{
    const double whole = first ? fmax(gap, fmin(gap + error->tick, next / 2)) : gap;
    return numbers_agree(2 * whole, next, MOST_SLACK, 0);
}

/* Splits each gap of `gaps` that `other` shows to be several. Changes nothing
 * unless the two ladders agree all the way to the end of the shorter. */
static void splice(const struct error_model *error, numbers *gaps, const numbers *other)
{
    numbers mended = {0};
    size_t mine = 0;
    size_t theirs = 0;
    while (mine < gaps->count && theirs < other->count) {
        const double gap = gaps->items[mine];
        const size_t split = parts_in(error, gap, other, theirs, !mine);
        /* A joined gap is never followed by its double. The other has a backoff of its own. */
        if (split > 1 && mine + 1 < gaps->count &&
            is_doubled(error, gap, gaps->items[mine + 1], !mine)) {
            ARRAY_FREE(mended);
            return;
        }
        const size_t joined = split ? 1 : parts_in(error, other->items[theirs], gaps, mine, !mine);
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

double lifetime_next_gap(const struct lifetime *lifetime, const struct measure *cap)
{
    const size_t count = lifetime->series.gaps.count;
    const double last = ARRAY_LAST(lifetime->series.gaps);
    if (count > 1 && last < LEVEL_STEP * lifetime->series.gaps.items[count - 2])
        return last;
    return measure_is_known(cap) ? fmin(2 * last, fmax(last, cap->value)) : 2 * last;
}

/* How many ladders, this one included, have the same gaps up to `index`. */
static size_t count_alike(const struct lifetimes *lifetimes, const struct lifetime *lifetime,
                          size_t index)
{
    size_t count = 0;
    ARRAY_EACH(other, lifetimes->all)
        count += index < other->series.gaps.count &&
                 gaps_match(lifetimes->error, other->series.gaps.items[0],
                            lifetime->series.gaps.items[0], true) &&
                 gaps_match(lifetimes->error, other->series.gaps.items[index],
                            lifetime->series.gaps.items[index], !index);
    return count;
}

/* A step that no backoff makes is a lost rung, unless many ladders make it. */
static bool is_regular(const struct lifetimes *lifetimes, const struct lifetime *lifetime)
{
    const double *gaps = lifetime->series.gaps.items;
    const struct measure *cap = lifetimes->cap;
    for (size_t i = 1; i < lifetime->series.gaps.count; i++) {
        const double before =
            gaps[i - 1] + (i == 1 ? lifetimes->error->tick : 0) + lifetimes->error->jitter;
        const bool after_level = i > 2 && gaps[i - 1] < LEVEL_STEP * gaps[i - 2];
        const bool odd = gaps[i] > (after_level ? JOINED_LEVEL_STEP : BEYOND_DOUBLING) * before ||
                         gaps[i] < CLEAR_FALL * gaps[i - 1] ||
                         (measure_is_known(cap) && gaps[i] > MIDWAY_STEP * cap->value) ||
                         (i == 1 && lifetime->series.gaps.count > 2 &&
                          gaps[1] < MIDWAY_STEP * gaps[0] && gaps[2] > RESUMED_DOUBLING * gaps[1]);
        if (odd && count_alike(lifetimes, lifetime, i) < UNANIMOUS)
            return false;
    }
    return true;
}

/* Whether the sender may have made one more resend that never arrived. */
static bool may_lack_last(const struct lifetimes *lifetimes, const struct lifetime *lifetime)
{
    const size_t count = lifetime->series.gaps.count;
    const struct history *history = &lifetime->series.ladder->history;
    double next = lifetime_next_gap(lifetime, lifetimes->cap);
    size_t ends_alike = 0;
    bool outlived = false;
    bool outlived_by_any = false; /* whatever its application did */
    ARRAY_EACH(other, lifetimes->all) {
        if (!gaps_match(lifetimes->error, other->series.gaps.items[0],
                        lifetime->series.gaps.items[0], true))
            continue;
        outlived_by_any |= other->series.gaps.count > count;
        if (other->series.ladder->history.busy != history->busy)
            continue;
        ends_alike += other->died && other->series.gaps.count == count;
        outlived |= other->series.gaps.count > count;
        if (other->series.gaps.count > count)
            next = fmin(next, other->series.gaps.items[count]);
    }
    /* After a lost resend it would live through one more gap at least as long. */
    const double last = lifetime->series.gaps.items[0] + lifetime->span;
    const bool overdue =
        lifetime->alive - last > OVERDUE * next + lifetimes->error->tick + lifetimes->error->jitter;
    /* A full window may hold back the resends of every ladder alike, and so may bad luck. */
    const bool lossy = evidence_is_lossy(lifetimes->evidence);
    const bool all_may_lack =
        history->intruded[INTRUSION_FULL_WINDOW] || (lossy && outlived_by_any);
    if (ends_alike >= UNANIMOUS && !outlived && !(overdue && all_may_lack))
        return false;
    /* Silence is what loss looks like too, so a death without an RST needs a second one. */
    if (history->mute_from && ends_alike < 2)
        return true;
    const bool died_in_time = lifetime->dead - last < NEARLY_TWO_GAPS * next;
    return overdue || (!died_in_time && (outlived || (lossy && ends_alike < 2)));
}

static struct lifetime lifetime_of(const struct lifetimes *lifetimes, const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    const struct history *history = &ladder->history;
    const instant start = ladder->rungs.items[series->rung - 1].time;
    struct lifetime lifetime = {.series = *series, .seen = series->gaps.count, .dead = NAN};
    lifetime.series.gaps = (numbers){0};
    ARRAY_PUSH(lifetime.series.gaps, series->gaps.items[0]);
    for (size_t i = 1; i < series->gaps.count; i++)
        ARRAY_PUSH(lifetime.series.gaps, series->gaps.items[i]);
    const instant last = ladder->rungs.items[series->rung + series->gaps.count - 1].time;
    lifetime.alive = duration_seconds(time_max(last, history->alive_at) - start);
    if (history->fate == FATE_DIED) {
        lifetime.died = true;
        lifetime.dead = duration_seconds(history->dead_at - start);
        lifetime.alive = history->spontaneous ? lifetime.dead : lifetime.alive;
    } else if (!ladder->probed && ladder->end == END_RESET && ladder->reset_by_sender &&
               ladder->segment != SEGMENT_FIN && series->gaps.count > 2) {
        /* A stranger's RST is the timer's doing only if it comes when the timer was due. */
        lifetime.died = numbers_agree(duration_seconds(ladder->ended - last),
                                      lifetime_next_gap(&lifetime, lifetimes->cap), MOST_SLACK, 0);
        if (lifetime.died)
            lifetime.alive = lifetime.dead = duration_seconds(ladder->ended - start);
    }
    return lifetime;
}

static int longest_first(const void *a, const void *b)
{
    const struct series *left = *(const struct series *const *)a;
    const struct series *right = *(const struct series *const *)b;
    if (left->gaps.count != right->gaps.count)
        return left->gaps.count < right->gaps.count ? 1 : -1;
    return (left > right) - (left < right);
}

static bool follows_prompt_acks(const struct lifetime *lifetime)
{
    const enum stimulus stimulus = lifetime->series.ladder->history.stimulus;
    return stimulus == STIMULUS_NONE || stimulus == STIMULUS_PROMPT_ACKS;
}

static bool is_settled(const struct lifetime *lifetime)
{
    return lifetime->series.ladder->history.sample_count >= SETTLED_SAMPLES;
}

/* A loss that the capture cannot show may have left a ladder backed off from its start. One on a
 * connection's first data may have started from the initial RTO. */
static void mark_ordinary(struct lifetimes *lifetimes)
{
    bool any_settled = false;
    ARRAY_EACH(lifetime, lifetimes->all)
        any_settled |= follows_prompt_acks(lifetime) && lifetime->died && is_settled(lifetime);
    double least = INFINITY;
    ARRAY_EACH(lifetime, lifetimes->all) {
        lifetime->ordinary =
            follows_prompt_acks(lifetime) && !(any_settled && lifetime->series.ladder->first_data);
        if (lifetime->ordinary && lifetime->died && lifetime->series.ladder->probed)
            least = fmin(least, lifetime->series.gaps.items[0]);
    }
    ARRAY_EACH(lifetime, lifetimes->all)
        lifetime->ordinary &=
            lifetime->series.gaps.items[0] < BACKED_OFF_START * (least + lifetimes->error->tick);
}

static bool is_of_kind(const struct evidence *evidence, const struct series *series,
                       enum segment_kind kind)
{
    const struct ladder *ladder = series->ladder;
    /* Where the SYNs cannot be seen, any SYN-ACK may answer a repeated one. */
    return ladder->probed == evidence->sender->probed &&
           (kind == SEGMENT_DATA ? series_is_data(series)
                                 : ladder->segment == kind && !ladder->one_way);
}

static void repair(const struct lifetimes *lifetimes, struct lifetime *lifetime)
{
    numbers *gaps = &lifetime->series.gaps;
    /* Strangers' ladders start from unrelated RTOs, and prove nothing of each other. */
    ARRAY_EACH(other, lifetimes->all)
        if (other != lifetime && lifetime->series.ladder->probed &&
            evidence_is_lossy(lifetimes->evidence) && other->series.gaps.count > 2 &&
            gaps->count > 1)
            splice(lifetimes->error, gaps, &other->series.gaps);
    lifetime->repaired = gaps->count != lifetime->seen;
    for (size_t i = 1; i < gaps->count; i++)
        lifetime->span += gaps->items[i];
}

struct lifetimes lifetimes_of(const struct evidence *evidence, const struct error_model *error,
                              const struct measure *cap, enum segment_kind kind)
{
    series_list list = {0};
    ARRAY_EACH(series, evidence->series)
        if (is_of_kind(evidence, series, kind))
            ARRAY_PUSH(list, series);
    ARRAY_SORT(list, longest_first);
    struct lifetimes lifetimes = {.evidence = evidence, .error = error, .cap = cap};
    for (size_t i = 0; i < list.count && i < MOST_LIFETIMES; i++)
        ARRAY_PUSH(lifetimes.all, lifetime_of(&lifetimes, list.items[i]));
    ARRAY_FREE(list);

    ARRAY_EACH(lifetime, lifetimes.all)
        repair(&lifetimes, lifetime);
    mark_ordinary(&lifetimes);
    ARRAY_EACH(lifetime, lifetimes.all)
        lifetime->complete = lifetime->died && lifetime->series.ladder->from_start &&
                             (lifetime->series.fresh || !lifetime->series.ladder->probed) &&
                             is_regular(&lifetimes, lifetime) &&
                             !may_lack_last(&lifetimes, lifetime);
    return lifetimes;
}

void lifetimes_free(struct lifetimes *lifetimes)
{
    ARRAY_EACH(lifetime, lifetimes->all)
        ARRAY_FREE(lifetime->series.gaps);
    ARRAY_FREE(lifetimes->all);
}
