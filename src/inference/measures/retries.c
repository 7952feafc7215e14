/* How often and how long a sender resends before it gives up (paper 4, 5.3). */
#include "inference/measures/lifetime.h"
#include "inference/measures/measures.h"

/* The ladders of one kind, boiled down. */
struct tally {
    const struct lifetime *typical; /* the shortest of the complete ones with the usual count */
    const struct lifetime *longest; /* the one with most resends, complete or not */
    size_t complete, least, most;
    double least_span, most_span;
    double earliest_death, latest_death;
};

enum company {
    COMPANY_ANY,
    COMPANY_BUSY,
    COMPANY_IDLE,
};

static bool is_data(const struct findings *findings, const struct climb *climb)
{
    return climb_is_data(climb) && climb->ladder->probed == findings->sender.probed;
}

static bool is_synack(const struct findings *findings, const struct climb *climb)
{
    /* Where the SYNs cannot be seen, any SYN-ACK may answer a repeated one. */
    return climb->ladder->segment == SEGMENT_SYNACK && !climb->ladder->one_way &&
           climb->ladder->probed == findings->sender.probed;
}

static bool belongs(const struct lifetime *lifetime, enum company company)
{
    const struct history *history = &lifetime->climb->ladder->history;
    return lifetime->ordinary &&
           (company == COMPANY_ANY || history->busy == (company == COMPANY_BUSY));
}

/* A ladder that was seen whole, and then the one that lost least to timer slack. */
static bool is_better(const struct lifetime *lifetime, const struct lifetime *other)
{
    const bool whole = lifetime->gaps.count == lifetime->climb->gaps.count;
    const bool other_whole = other->gaps.count == other->climb->gaps.count;
    return whole == other_whole ? lifetime->span < other->span : whole;
}

static struct tally tally_up(const struct findings *findings, const lifetime_list *all,
                             enum company company)
{
    struct tally tally = {.least = SIZE_MAX, .least_span = INFINITY, .earliest_death = INFINITY};
    numbers counts = {0};
    ARRAY_EACH(lifetime, *all) {
        if (!belongs(lifetime, company))
            continue;
        const size_t count = lifetime->gaps.count;
        if (!tally.longest || count > tally.longest->gaps.count ||
            (count == tally.longest->gaps.count && lifetime->alive > tally.longest->alive))
            tally.longest = lifetime;
        if (!lifetime->complete)
            continue;
        ARRAY_PUSH(counts, (double)count);
        tally.least_span = fmin(tally.least_span, lifetime->span);
        tally.most_span = fmax(tally.most_span, lifetime->span);
        tally.earliest_death = fmin(tally.earliest_death, lifetime->alive);
        tally.latest_death = fmax(tally.latest_death, lifetime->dead);
    }
    tally.complete = counts.count;
    numbers_quantile(&counts, 0);
    double usual = NAN;
    if (counts.count) {
        /* Loss lowers a count. Without it, the least is true of some connections, and safest. */
        const bool lossless = findings->sender.probed && !findings->sender.observed.losses &&
                              !findings->sender.capture_dropped;
        usual = counts.items[lossless ? 0 : counts.count / 2];
        tally.least = (size_t)counts.items[0];
        tally.most = (size_t)ARRAY_LAST(counts);
    }
    ARRAY_EACH(lifetime, *all)
        if (belongs(lifetime, company) && lifetime->complete &&
            (double)lifetime->gaps.count == usual &&
            (!tally.typical || is_better(lifetime, tally.typical)))
            tally.typical = lifetime;
    ARRAY_FREE(counts);
    /* A ladder that went further than all that died shows that they died of something else. */
    const size_t furthest = tally.longest ? tally.longest->gaps.count : 0;
    if (tally.typical && furthest > tally.most + 1)
        tally.typical = NULL;
    else if (tally.typical && furthest > tally.most)
        tally.most++;
    return tally;
}

static const char *why_bounded(const struct findings *findings, const struct lifetime *lifetime)
{
    const struct ladder *ladder = lifetime->climb->ladder;
    if (!ladder->probed)
        return ladder->end == END_ACKED  ? "the longest ladder was acknowledged in the end"
               : ladder->end == END_OPEN ? "the capture ends during the longest ladder"
                                         : "the capture cannot show why the longest ladder ended";
    if (findings->sender.observed.outages.count && !lifetime->died)
        return "--outage runs only its own trial";
    const double silence = lifetime->alive - lifetime->gaps.items[0] - lifetime->span;
    switch (ladder->history.fate) {
    case FATE_DIED:
        return "resends were lost on the way, so the count is not certain; use --repeat";
    case FATE_PROVOKED:
        return "the application closed the connection although it was kept busy";
    case FATE_CUT:
        return "something on the path, not the server, ended the connection";
    case FATE_ACCEPTED:
        return "it still accepted the handshake after its last SYN-ACK";
    case FATE_UNSEEN:
        break;
    }
    if (ladder->history.mute)
        return "it fell silent and answers no keep-alive, which a dead path would explain too";
    return silence > 2 * lifetime_next_gap(findings, lifetime)
               ? "it stopped resending, but kept the connection"
               : "still retransmitting, or not seen to give up, when the run ended; raise "
                 "--max-time";
}

static struct measure count_of(const struct findings *findings, const struct tally *tally,
                               const char *passive_reason)
{
    if (tally->typical)
        return measure_found((double)tally->typical->gaps.count, (double)tally->least,
                             (double)tally->most, tally->complete, "ladder");
    if (tally->longest)
        return measure_bound(KIND_AT_LEAST, (double)tally->longest->gaps.count,
                             why_bounded(findings, tally->longest));
    return measure_unknown(why_unmeasured(findings, 0, passive_reason));
}

static struct measure span_of(const struct findings *findings, const lifetime_list *all,
                              enum company company, const struct tally *tally,
                              const struct measure *count, enum ladder_role role)
{
    const struct lifetime *shown = tally->typical;
    if (!shown)
        ARRAY_EACH(lifetime, *all)
            if (belongs(lifetime, company) && (!shown || lifetime->span > shown->span))
                shown = lifetime;
    if (!shown)
        return *count;
    struct result_ladder *listed =
        &findings->result->ladders.items[shown->climb->ladder - findings->sender.ladders.items];
    listed->role = listed->role ? listed->role : role;
    if (!tally->typical)
        return shown->span > 0 ? measure_bound(KIND_AT_LEAST, shown->span / (1 + findings->slack),
                                               count->reason)
                               : measure_unknown(count->reason);
    /* The next connection may have another count, if any here did. */
    const double further = tally->most > shown->gaps.count
                               ? shown->span + (1 + MOST_SLACK) * lifetime_next_gap(findings, shown)
                               : 0;
    return measure_found(
        shown->span, (tally->least_span - findings->jitter) / (1 + findings->slack),
        fmax(tally->most_span, further) + findings->jitter, tally->complete, "ladder");
}

static struct measure give_up_of(struct findings *findings, const lifetime_list *all,
                                 enum company company, const struct tally *tally,
                                 const struct measure *count)
{
    const struct lifetime *shown = tally->typical;
    if (!shown)
        ARRAY_EACH(lifetime, *all)
            if (belongs(lifetime, company) && (!shown || lifetime->alive > shown->alive))
                shown = lifetime;
    if (!shown)
        return *count;
    const struct ladder *ladder = shown->climb->ladder;
    struct citation *citation = &findings->citations[MEASURE_GIVE_UP];
    cite_frame(citation, ladder->rungs.items[0].frame);
    cite_frame(citation, ARRAY_LAST(ladder->rungs).frame);
    if (!tally->typical)
        return measure_bound(KIND_AT_LEAST, shown->alive / (1 + findings->slack), count->reason);
    if (ladder->history.dead_frame)
        cite_frame(citation, ladder->history.dead_frame);
    /* A silent death lies between two keep-alives: at the next expiry, if that is between them. */
    const double gap = lifetime_next_gap(findings, shown);
    const double expiry = shown->gaps.items[0] + shown->span + gap;
    const bool at_expiry = expiry + findings->slack * gap >= shown->alive && expiry <= shown->dead;
    return measure_found(at_expiry ? fmax(expiry, shown->alive) : (shown->alive + shown->dead) / 2,
                         (tally->earliest_death - findings->jitter) / (1 + findings->slack),
                         tally->latest_death + findings->jitter + findings->tick, tally->complete,
                         ladder->end == END_RESET ? "reset" : "keep-alive");
}

/* Compares ladders that started from a longer RTO with the typical one. */
static enum retry_limit find_limit(struct findings *findings, const lifetime_list *all,
                                   const struct tally *tally)
{
    const struct lifetime *quick = tally->typical;
    const double base = quick->gaps.items[0];
    findings->typical_base = base;
    findings->deadline_low = quick->span;
    findings->deadline_high = quick->dead - base;
    /* A deadline would lie before the resend that the longest of them did not make. */
    const double missed = tally->most_span + (1 + MOST_SLACK) * lifetime_next_gap(findings, quick) *
                                                 (tally->most > quick->gaps.count ? 2 : 1);
    bool fewer = false;
    bool as_many = false;
    ARRAY_EACH(slow, *all) {
        const struct history *history = &slow->climb->ladder->history;
        const double ratio = slow->gaps.items[0] / (base + findings->tick);
        if (!slow->climb->fresh || ratio < 1.4 ||
            history->busy != quick->climb->ladder->history.busy)
            continue;
        const size_t count = slow->gaps.count;
        as_many |= slow->span > fmin(tally->latest_death - base, missed) + findings->jitter;
        if (slow->complete && count < tally->least) {
            fewer = true;
            findings->deadline_low = fmax(findings->deadline_low, slow->span);
            findings->deadline_high = fmin(findings->deadline_high, slow->dead);
        }
    }
    findings->deadline_high = fmax(findings->deadline_high, findings->deadline_low);
    return fewer == as_many ? LIMIT_UNKNOWN : fewer ? LIMIT_BY_DEADLINE : LIMIT_BY_COUNT;
}

static void measure_data_retries(struct findings *findings)
{
    lifetime_list all = lifetimes_where(findings, is_data);
    struct measure *measures = findings->result->measures;
    /* Where the application cannot be kept busy, the idle ladder is the only one there is. */
    const bool has_busy = tally_up(findings, &all, COMPANY_BUSY).longest;
    const bool trials_only = findings->sender.observed.outages.count;
    const enum company company = has_busy || trials_only ? COMPANY_BUSY : COMPANY_ANY;
    const struct tally busy = tally_up(findings, &all, company);
    struct measure *retries = &measures[MEASURE_RETRIES];
    *retries = count_of(findings, &busy, "the capture shows no data ladder");
    if (busy.typical)
        retries->limit = find_limit(findings, &all, &busy);
    /* Where the application makes no difference, every ladder is a sample of the one limit. */
    const struct tally any = tally_up(findings, &all, COMPANY_ANY);
    const struct tally idle = tally_up(findings, &all, COMPANY_IDLE);
    const bool pooled = busy.typical && idle.typical && any.least == any.most;
    measures[MEASURE_SFT_OBSERVED] =
        span_of(findings, &all, company, pooled ? &any : &busy, retries, ROLE_SFT_OBSERVED);
    measures[MEASURE_GIVE_UP] = give_up_of(findings, &all, company, &busy, retries);

    struct measure *idle_retries = &measures[MEASURE_RETRIES_IDLE];
    *idle_retries = measures[MEASURE_SFT_IDLE] = measure_unknown(NEEDS_PROBE);
    if (findings->sender.probed) {
        *idle_retries = count_of(findings, &idle, NEEDS_PROBE);
        if (idle.typical && busy.typical && idle_retries->value == retries->value)
            idle_retries->limit = retries->limit;
        measures[MEASURE_SFT_IDLE] = span_of(findings, &all, COMPANY_IDLE, pooled ? &any : &idle,
                                             idle_retries, ROLE_SFT_IDLE);
    }
    lifetimes_free(&all);
}

static struct measure count_lone_synacks(const struct findings *findings)
{
    size_t died = 0;
    ARRAY_EACH(synack, findings->sender.observed.lone_synacks)
        died += synack->fate == FATE_DIED;
    if (died > 1)
        return measure_found(0, 0, 0, died, "ladder");
    return measure_unknown("it never resends a SYN-ACK, as with SYN cookies");
}

void measure_retries(struct findings *findings)
{
    measure_data_retries(findings);
    lifetime_list all = lifetimes_where(findings, is_synack);
    const struct tally tally = tally_up(findings, &all, COMPANY_ANY);
    *findings_measure(findings, MEASURE_SYNACK_RETRIES) =
        !all.count && findings->sender.observed.lone_synacks.count
            ? count_lone_synacks(findings)
            : count_of(findings, &tally,
                       "the capture shows no SYN-ACK ladder together with its SYNs");
    lifetimes_free(&all);
}
