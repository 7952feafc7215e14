#include "inference/measures/retries.h"

#include "inference/measures/lifetime.h"
#include "inference/reasons.h"

enum {
    MOST_LOST_AT_START = 2 /* transmissions, so that a ladder seems to begin at a later rung */
};

/* First gaps within this share start the same ladder. */
#define SAME_START 0.02

/* The ladders of one kind, boiled down. */
struct tally {
    const struct lifetime *typical; /* the shortest of the complete ones with the usual count */
    const struct lifetime *longest; /* the one with most resends, complete or not */
    size_t complete, least, most;
    size_t most_seen; /* on any one, with none filled in */
    double least_span, most_span;
    double earliest_death, latest_death;
};

/* What the application was doing during a ladder. */
enum application {
    APPLICATION_ANY,
    APPLICATION_BUSY,
    APPLICATION_IDLE,
};

static bool belongs(const struct lifetime *lifetime, enum application application)
{
    const struct history *history = &lifetime->series.ladder->history;
    return lifetime->ordinary &&
           (application == APPLICATION_ANY || history->busy == (application == APPLICATION_BUSY));
}

/* Whether an earlier loss has raised the RTO of the first, by the gaps as they came: slack would
 * not explain its first. */
static bool starts_higher(const struct series *one, const struct series *other)
{
    return ladder_gap(one->ladder, one->rung) >
           duration_scale(ladder_gap(other->ladder, other->rung), 1 + MOST_SLACK);
}

/* A ladder that was seen whole from the usual RTO, and then the one that lost least to slack. */
static bool is_better(const struct lifetime *lifetime, const struct lifetime *other)
{
    if (lifetime->repaired == other->repaired)
        return lifetime->span < other->span;
    return lifetime->repaired ? starts_higher(&other->series, &lifetime->series)
                              : !starts_higher(&lifetime->series, &other->series);
}

static struct tally tally_up(const struct lifetimes *lifetimes, enum application application)
{
    struct tally tally = {.least = SIZE_MAX, .least_span = INFINITY, .earliest_death = INFINITY};
    numbers counts = {0};
    ARRAY_EACH(lifetime, lifetimes->all) {
        if (!belongs(lifetime, application))
            continue;
        const size_t count = lifetime->series.gaps.count;
        if (!tally.longest || count > tally.longest->series.gaps.count ||
            (count == tally.longest->series.gaps.count && lifetime->alive > tally.longest->alive))
            tally.longest = lifetime;
        tally.most_seen = lifetime->seen > tally.most_seen ? lifetime->seen : tally.most_seen;
        if (!lifetime->complete)
            continue;
        tally.complete++;
        ARRAY_PUSH(counts, (double)count);
        if (!lifetime->repaired) /* it outvotes one whose gaps were filled in */
            ARRAY_PUSH(counts, (double)count);
        tally.least_span = fmin(tally.least_span, lifetime->span);
        tally.most_span = fmax(tally.most_span, lifetime->span);
        tally.earliest_death = fmin(tally.earliest_death, lifetime->alive);
        tally.latest_death = fmax(tally.latest_death, lifetime->dead);
    }
    numbers_quantile(&counts, 0);
    double usual = NAN;
    if (counts.count) {
        /* Loss lowers a count. Without it, the least is true of some connections, and safest. */
        const bool lossless =
            lifetimes->evidence->sender->probed && !evidence_is_lossy(lifetimes->evidence);
        usual = counts.items[lossless ? 0 : counts.count / 2];
        tally.least = (size_t)counts.items[0];
        tally.most = (size_t)ARRAY_LAST(counts);
    }
    ARRAY_EACH(lifetime, lifetimes->all)
        if (belongs(lifetime, application) && lifetime->complete &&
            (double)lifetime->series.gaps.count == usual &&
            (!tally.typical || is_better(lifetime, tally.typical)))
            tally.typical = lifetime;
    ARRAY_FREE(counts);
    /* A ladder that went further than all that died shows that they died of something else. */
    const size_t furthest = tally.longest ? tally.longest->series.gaps.count : 0;
    if (tally.typical && furthest > tally.most + 1)
        tally.typical = NULL;
    else if (tally.typical && furthest > tally.most)
        tally.most++;
    return tally;
}

static const char *why_bounded(const struct lifetimes *lifetimes, const struct lifetime *lifetime)
{
    const struct ladder *ladder = lifetime->series.ladder;
    if (!ladder->probed)
        return ladder->end == END_ACKED  ? "the longest ladder was acknowledged in the end"
               : ladder->end == END_OPEN ? "the capture ends during the longest ladder"
                                         : "the capture cannot show why the longest ladder ended";
    if (lifetimes->evidence->sender->observed.tries_outages && !lifetime->died)
        return "--outage runs only its own trial";
    const double silence = lifetime->alive - lifetime->series.gaps.items[0] - lifetime->span;
    switch (ladder->history.fate) {
    case FATE_DIED:
        if (ladder->history.mute_from)
            return "it fell silent, but too few connections agree on when; use --repeat";
        return "resends were lost on the way, so the count is not certain; use --repeat";
    case FATE_PROVOKED:
        return "the application closed the connection although it was kept busy";
    case FATE_FLOODED:
        return "the connection was reset between two timeouts, perhaps because the replies to our "
               "requests filled its buffer";
    case FATE_MOVED:
        return "our own packets move its timer, and no ladder that was left in silence was seen to "
               "end";
    case FATE_CUT:
        return "something on the path, not the server, ended the connection";
    case FATE_ACCEPTED:
        return "it still accepted the handshake after its last SYN-ACK";
    case FATE_UNSEEN:
        break;
    }
    if (ladder->history.mute_from)
        return "it fell silent and answers no keep-alive, which a dead path would explain too";
    return silence > 2 * lifetime_next_gap(lifetime, lifetimes->cap)
               ? "it stopped resending, but kept the connection"
               : "still retransmitting, or not seen to give up, when the run ended; raise "
                 "--max-time";
}

static struct measure count_of(const struct lifetimes *lifetimes, const struct tally *tally,
                               const char *passive_reason)
{
    if (tally->typical)
        return measure_found((double)tally->typical->series.gaps.count, (double)tally->least,
                             (double)tally->most, tally->complete, "ladder");
    if (tally->longest)
        return measure_bound(KIND_AT_LEAST, (double)tally->most_seen,
                             why_bounded(lifetimes, tally->longest));
    return measure_unknown(why_unmeasured(lifetimes->evidence, 0, passive_reason));
}

static struct measure span_of(const struct lifetimes *lifetimes, enum application application,
                              const struct tally *tally, const struct measure *count,
                              const struct ladder **ladder)
{
    const struct lifetime *shown = tally->typical;
    if (!shown)
        ARRAY_EACH(lifetime, lifetimes->all)
            if (belongs(lifetime, application) && (!shown || lifetime->span > shown->span))
                shown = lifetime;
    if (!shown)
        return *count;
    *ladder = shown->series.ladder;
    if (!tally->typical)
        return shown->span > 0
                   ? measure_bound(KIND_AT_LEAST, shown->span / (1 + lifetimes->error->slack),
                                   count->reason)
                   : measure_unknown(count->reason);
    /* The next connection may have another count, if any here did. */
    const double further =
        tally->most > shown->series.gaps.count
            ? shown->span + (1 + MOST_SLACK) * lifetime_next_gap(shown, lifetimes->cap)
            : 0;
    return measure_found(
        shown->span, (tally->least_span - lifetimes->error->jitter) / (1 + lifetimes->error->slack),
        fmax(tally->most_span, further) + lifetimes->error->jitter, tally->complete, "ladder");
}

static struct measure give_up_of(const struct lifetimes *lifetimes, enum application application,
                                 const struct tally *tally, const struct measure *count,
                                 struct citation *citation)
{
    const struct lifetime *shown = tally->typical;
    if (!shown)
        ARRAY_EACH(lifetime, lifetimes->all)
            if (belongs(lifetime, application) && (!shown || lifetime->alive > shown->alive))
                shown = lifetime;
    if (!shown)
        return *count;
    const struct ladder *ladder = shown->series.ladder;

    cite_frame(citation, ladder->rungs.items[0].frame);
    cite_frame(citation, ARRAY_LAST(ladder->rungs).frame);
    if (!tally->typical)
        return measure_bound(KIND_AT_LEAST, shown->alive / (1 + lifetimes->error->slack),
                             count->reason);
    if (ladder->history.dead_frame)
        cite_frame(citation, ladder->history.dead_frame);
    /* A silent death lies between two keep-alives: at the next expiry, if that is between them. */
    const double gap = lifetime_next_gap(shown, lifetimes->cap);
    const double expiry = shown->series.gaps.items[0] + shown->span + gap;
    const bool at_expiry = expiry + lifetimes->error->slack * gap >= shown->alive &&
                           expiry <= shown->dead + lifetimes->error->jitter;
    const char *method = ladder->end == END_RESET    ? "reset"
                         : ladder->history.mute_from ? "control-connection"
                                                     : "keep-alive";
    return measure_found(at_expiry ? fmax(expiry, shown->alive) : (shown->alive + shown->dead) / 2,
                         (tally->earliest_death - lifetimes->error->jitter) /
                             (1 + lifetimes->error->slack),
                         tally->latest_death + lifetimes->error->jitter + lifetimes->error->tick,
                         tally->complete, method);
}

/* A retry limit ends a connection when its timer expires. */
static bool is_cut_off(const struct lifetimes *lifetimes, const struct lifetime *lifetime)
{
    const double next = lifetime_next_gap(lifetime, lifetimes->cap);
    const double waited = lifetime->dead - lifetime->series.gaps.items[0] - lifetime->span;
    return lifetime->series.ladder->history.spontaneous &&
           waited + error_noise(lifetimes->error) < next / LEVEL_STEP;
}

/* What a slow ladder with too few resends says for a deadline: 1 is enough. One that lost its
 * start looks just like it, and under a deadline no slower one makes more. */
static double weight_for_deadline(const struct lifetimes *lifetimes, const struct lifetime *slow)
{
    const bool lossy = evidence_is_lossy(lifetimes->evidence);
    const double first = slow->series.gaps.items[0];
    double weight = !lossy || series_doubles(&slow->series, lifetimes->error);
    ARRAY_EACH(other, lifetimes->all) {
        const double *gaps = other->series.gaps.items;
        if (other->series.gaps.count <= slow->series.gaps.count)
            continue;
        if (gaps[0] * (1 + SAME_START) > first)
            return 0;
        for (size_t i = 1; lossy && i < other->series.gaps.count && i <= MOST_LOST_AT_START; i++)
            if (numbers_agree(gaps[i], first, LEVEL_SHARE, error_noise(lifetimes->error)))
                weight = fmin(weight, 1.0 / 2);
    }
    return weight;
}

/* Compares ladders that started from a longer RTO with the typical one. */
static enum retry_limit find_limit(const struct lifetimes *lifetimes, const struct tally *tally,
                                   struct retries *retries)
{
    const struct lifetime *quick = tally->typical;
    const double base = quick->series.gaps.items[0];
    retries->base = base;
    const numbers *gaps = &quick->series.gaps;
    retries->doubled_part = gaps->count > 2 ? fmax(0, gaps->items[2] - gaps->items[1]) / 2 : base;
    retries->deadline_low = quick->span;
    retries->deadline_high = quick->dead - base;
    /* A deadline would lie before the resend that the longest of them did not make. */
    const double missed = tally->most_span + (1 + MOST_SLACK) *
                                                 lifetime_next_gap(quick, lifetimes->cap) *
                                                 (tally->most > quick->series.gaps.count ? 2 : 1);
    double for_deadline = 0;
    bool as_many = false;
    ARRAY_EACH(slow, lifetimes->all) {
        const struct history *history = &slow->series.ladder->history;
        const double ratio = slow->series.gaps.items[0] / (base + lifetimes->error->tick);
        if (!slow->series.fresh || ratio < MIDWAY_RATIO ||
            history->busy != quick->series.ladder->history.busy)
            continue;
        const size_t count = slow->series.gaps.count;
        as_many |= slow->span > fmin(tally->latest_death - base, missed) + lifetimes->error->jitter;
        const double weight =
            slow->complete && count < tally->least ? weight_for_deadline(lifetimes, slow) : 0;
        if (weight > 0) {
            for_deadline += weight;
            retries->deadline_low = fmax(retries->deadline_low, slow->span);
            retries->deadline_high = fmin(retries->deadline_high, slow->dead);
        }
    }
    retries->deadline_high = fmax(retries->deadline_high, retries->deadline_low);
    const bool fewer = for_deadline >= 1;
    return fewer == as_many ? LIMIT_UNKNOWN : fewer ? LIMIT_BY_DEADLINE : LIMIT_BY_COUNT;
}

static struct retries count_retries(const struct lifetimes *lifetimes)
{
    const struct sender *sender = lifetimes->evidence->sender;
    /* Where the application cannot be kept busy, the idle ladder is the only one there is. */
    const bool has_busy = tally_up(lifetimes, APPLICATION_BUSY).longest;
    const bool trials_only = sender->observed.tries_outages;
    const enum application application =
        has_busy || trials_only ? APPLICATION_BUSY : APPLICATION_ANY;
    const struct tally busy = tally_up(lifetimes, application);
    struct retries found = {
        .busy.resends = count_of(lifetimes, &busy, "the capture shows no data ladder"),
        .idle = {.resends = measure_unknown(NEEDS_PROBE), .sft = measure_unknown(NEEDS_PROBE)},
    };
    if (busy.typical)
        found.busy.resends.limit = find_limit(lifetimes, &busy, &found);
    /* Where the application makes no difference, every ladder is a sample of the one limit. */
    const struct tally any = tally_up(lifetimes, APPLICATION_ANY);
    const struct tally idle = tally_up(lifetimes, APPLICATION_IDLE);
    const bool pooled = busy.typical && idle.typical && any.least == any.most;
    found.busy.sft = span_of(lifetimes, application, pooled ? &any : &busy, &found.busy.resends,
                             &found.busy.ladder);
    found.give_up.measure =
        give_up_of(lifetimes, application, &busy, &found.busy.resends, &found.give_up.citation);
    if (!sender->probed)
        return found;

    found.idle.resends = count_of(lifetimes, &idle, NEEDS_PROBE);
    if (idle.typical && busy.typical && found.idle.resends.value == found.busy.resends.value)
        found.idle.resends.limit = found.busy.resends.limit;
    found.idle.sft = span_of(lifetimes, APPLICATION_IDLE, pooled ? &any : &idle,
                             &found.idle.resends, &found.idle.ladder);
    found.give_up_idle =
        give_up_of(lifetimes, APPLICATION_IDLE, &idle, &found.idle.resends, &(struct citation){0});
    found.idle_cut_off = idle.typical && is_cut_off(lifetimes, idle.typical);
    return found;
}

struct retries infer_retries(const struct evidence *evidence, const struct error_model *error,
                             const struct measure *cap)
{
    if (evidence->unresent.proved) {
        const struct measure none = measure_found(0, 0, 0, 2, "withheld-ack");
        return (struct retries){
            .busy = {none, none, NULL},
            .idle = {none, none, NULL},
            .give_up.measure = measure_unknown(why_unmeasured(evidence, 0, NULL)),
        };
    }
    struct lifetimes lifetimes = lifetimes_of(evidence, error, cap, SEGMENT_DATA);
    const struct retries retries = count_retries(&lifetimes);
    lifetimes_free(&lifetimes);
    return retries;
}

static struct measure count_lone_synacks(const struct evidence *evidence)
{
    size_t died = 0;
    ARRAY_EACH(synack, evidence->sender->observed.lone_synacks)
        died += synack->fate == FATE_DIED;
    if (died > 1)
        return measure_found(0, 0, 0, died, "ladder");
    return measure_unknown(NO_SYNACK_RESENT);
}

struct measure infer_synack_retries(const struct evidence *evidence,
                                    const struct error_model *error, const struct measure *cap)
{
    struct lifetimes lifetimes = lifetimes_of(evidence, error, cap, SEGMENT_SYNACK);
    const struct tally tally = tally_up(&lifetimes, APPLICATION_ANY);
    const struct measure count =
        !lifetimes.all.count && evidence->sender->observed.lone_synacks.count
            ? count_lone_synacks(evidence)
            : count_of(&lifetimes, &tally,
                       "the capture shows no SYN-ACK ladder together with its SYNs");
    lifetimes_free(&lifetimes);
    return count;
}
