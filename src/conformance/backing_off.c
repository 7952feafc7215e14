/* Rules about backing off, and about what may undo it (RFC 6298 3, 5.5). */
#include "conformance/rules.h"
#include "inference/reasons.h"

enum {
    PASSIVE_STEPS = 4 /* that a stranger's capture must show before a failure is believed */
};

/* A timeout is the one that a sample gives if it is within this share of it, slack aside. */
#define SAMPLED_RTO_SHARE 0.03
/* In a trial of Karn's rule the second gap is between these multiples of the first: from level
 * to a steep backoff. */
#define LEAST_TRIAL_STEP 0.8
#define MOST_TRIAL_STEP 4.5
/* A sender that drops its backoff, and then loses a resend, seems to wait this many RTOs. */
#define JOINED_GAPS 3
/* An original that is later than this share of the RTO may be a resend. */
#define MOST_TRIAL_LATENESS (1.0 / 3)

void judge_backoff(const struct findings *findings, const struct rule *rule, struct check *check)
{
    (void)rule;
    const struct measure *factor = findings_measure(findings, MEASURE_BACKOFF);
    const struct citation *citation = &findings->citations[MEASURE_BACKOFF];
    check->expected = "each timeout twice the last, up to the cap";
    const struct short_step *step = &findings->backoff.short_step;
    if (check_fails_unresent(findings, check))
        return;
    if (step->seen && !(factor->high < DOUBLING_FACTOR) &&
        (step->confirmed || !evidence_is_lossy(&findings->evidence))) {
        check_settle(check, step->confirmed ? VERDICT_FAIL : VERDICT_UNKNOWN,
                     result_text(findings->result, "%s after %s, below its cap%s",
                                 SECONDS(step->to), SECONDS(step->from),
                                 step->confirmed ? "" : ", on too little evidence to judge"),
                     &step->citation);
        return;
    }
    if (!measure_is_known(factor)) {
        check_settle(check, VERDICT_UNKNOWN, factor->reason, NULL);
        return;
    }
    const bool ample = findings->sender.probed
                           ? findings->backoff.connections > 1
                           : findings->backoff.connections && factor->samples >= PASSIVE_STEPS;
    const enum verdict verdict = factor->value >= DOUBLING_FACTOR && factor->high >= 2
                                     ? VERDICT_PASS
                                 : factor->high < DOUBLING_FACTOR && ample ? VERDICT_FAIL
                                                                           : VERDICT_UNKNOWN;
    check_settle(check, verdict,
                 result_text(findings->result, "a factor of %.2f%s", factor->value,
                             verdict == VERDICT_UNKNOWN ? ", on too little evidence to judge" : ""),
                 citation);
}

static bool waits_longer_than(const struct findings *findings, double seconds)
{
    size_t count = 0;
    ARRAY_EACH(series, findings->evidence.series)
        count += series->whole && series->gaps.items[0] > seconds;
    return findings->rto_max.longest_wait > seconds ||
           count >= evidence_witnesses(&findings->evidence);
}

/* Level gaps are a failure to back off only where the sender is seen to wait longer. */
void judge_syn_backoff(const struct findings *findings, const struct rule *rule,
                       struct check *check)
{
    (void)rule;
    check->expected = "SYN and SYN-ACK timeouts double, as data's do";
    struct poll poll = {0};
    ARRAY_EACH(series, findings->evidence.series) {
        const double *gaps = series->gaps.items;
        if (series_is_data(series) || !series->fresh || series->gaps.count < 2)
            continue;
        const bool level = series->gaps.count > 2 && gaps[2] < CLEAR_RISE * gaps[1] &&
                           gaps[1] < CLEAR_RISE * gaps[0] + findings->error.tick &&
                           waits_longer_than(findings, MIDWAY_STEP * gaps[2]);
        if (level) {
            poll.failures += series->ladder->probed ? 1 : 2;
            cite_gap(&poll.failed, series, 1);
            cite_gap(&poll.failed, series, 2);
        } else if (gaps[1] > LEAST_DOUBLING * gaps[0] &&
                   (series->gaps.count < 3 || gaps[2] > LEAST_DOUBLING * gaps[1] ||
                    gaps[1] > findings->rto_max.longest_wait / CLEAR_RISE)) {
            poll.passes++;
            cite_gap(&poll.passed, series, 0);
            cite_gap(&poll.passed, series, 1);
        }
    }
    check_poll(
        check, &poll, "they double", "they stay level",
        why_unmeasured(&findings->evidence, 0, "the capture shows no SYN or SYN-ACK ladder"));
}

static bool may_be(const struct findings *findings, double timeout, double rto, double share)
{
    const double noise = findings->error.tick + 2 * findings->error.jitter;
    return timeout > rto * (1 - share) - noise && timeout < rto * (1 + share + MOST_SLACK) + noise;
}

/* The RTO that a sender would set if it timed the ambiguous ACK from one of the copies. */
static double rto_if_sampled(const struct findings *findings, const struct history *history,
                             duration sample)
{
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    const double rto = estimate_rto(
        estimate_update(history->estimate, history->sample_count, duration_seconds(sample)));
    return measure_is_known(cap) ? fmin(rto, cap->value) : rto;
}

/* The RTO that a sender would set if it kept its backoff: the third gap of its own ladders that
 * began alike, or failing those, what its factor gives. The nearest to `timeout`. */
static double rto_if_kept(const struct findings *findings, const struct history *history,
                          double timeout)
{
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    const struct measure *backoff = findings_measure(findings, MEASURE_BACKOFF);
    const double factor = measure_is_known(backoff) ? backoff->value : 2;
    const double base = duration_seconds(history->before.base);
    const double last = duration_seconds(history->before.last_gap);
    double kept = factor * last;
    /* A constant that is added after doubling is not doubled. */
    const double added = last + factor * (last - base);
    const bool adds_constant = findings->backoff.adds_constant || last < LEAST_DOUBLING * base;
    if (adds_constant && fabs(added - timeout) < fabs(kept - timeout))
        kept = added;
    kept = measure_is_known(cap) ? fmin(kept, cap->value) : kept;
    ARRAY_EACH(series, findings->evidence.series) {
        const double *gaps = series->gaps.items;
        if (series_is_data(series) && series->fresh && series->gaps.count > 2 &&
            gaps[2] < BEYOND_DOUBLING * gaps[1] && may_be(findings, gaps[1], last, MOST_SLACK) &&
            may_be(findings, gaps[0], base, MOST_SLACK) &&
            fabs(gaps[2] - timeout) < fabs(kept - timeout))
            kept = gaps[2];
    }
    return kept;
}

static void vote_on_karn(const struct findings *findings, const struct series *series,
                         struct poll *poll)
{
    const struct history *history = &series->ladder->history;
    const double timeout = series->gaps.items[0];
    const double base = duration_seconds(history->before.base);
    const double kept = rto_if_kept(findings, history, timeout);
    /* The gap that `kept` doubles, and the base, may themselves have been late. */
    const bool may_be_joined = evidence_is_lossy(&findings->evidence) &&
                               may_be(findings, timeout, JOINED_GAPS * base, MOST_SLACK);
    const bool innocent =
        may_be(findings, timeout, kept, MOST_SLACK) ||
        timeout < base * (1 + MOST_SLACK) + 2 * findings->error.tick + findings->error.jitter;
    const double from_first = rto_if_sampled(findings, history, history->before.since_first);
    const double from_last = rto_if_sampled(findings, history, history->before.since_last);
    const bool sampled = may_be(findings, timeout, from_first, SAMPLED_RTO_SHARE) ||
                         may_be(findings, timeout, from_last, SAMPLED_RTO_SHARE);
    /* On a coarse clock the ranges overlap, and the nearest explanation must be an innocent one. */
    const double innocent_miss = fmin(fabs(timeout - kept), fabs(timeout - base));
    const double sampled_miss = fmin(fabs(timeout - from_first), fabs(timeout - from_last));
    const bool passes = innocent && (!sampled || innocent_miss < sampled_miss / 2);
    if (!passes && (innocent || may_be_joined || !sampled))
        return;
    struct citation *citation = passes ? &poll->passed : &poll->failed;
    ++*(passes ? &poll->passes : &poll->failures);
    if (citation->count + 3 <= CITATION_FRAMES) {
        cite_frame(citation, history->before.ack_frame);
        cite_gap(citation, series, 0);
    }
}

void judge_karn(const struct findings *findings, const struct rule *rule, struct check *check)
{
    (void)rule;
    check->expected = "no RTT sample from the ACK of a resent segment";
    struct poll poll = {.loss_mimics = findings->sender.observed.losses.count};
    bool tried = false;
    ARRAY_EACH(series, findings->evidence.series) {
        const struct history *history = &series->ladder->history;
        /* Two timeouts from a fresh RTO, and an ACK late enough to tell. */
        const bool is_trial =
            history->before.timeouts == 2 &&
            history->before.since_last > history->before.last_gap &&
            history->before.last_gap > duration_scale(history->before.base, LEAST_TRIAL_STEP) &&
            history->before.last_gap < duration_scale(history->before.base, MOST_TRIAL_STEP);
        if (!is_trial || !series->whole || series->ladder->timestamps ||
            duration_seconds(history->lateness) >
                duration_seconds(history->before.base) * MOST_TRIAL_LATENESS)
            continue;
        tried = true;
        vote_on_karn(findings, series, &poll);
    }
    check_poll(check, &poll, "the next RTO took no account of the late ACK",
               "the next RTO is the one that the late ACK's time gives",
               tried ? "the next RTO fits a sample as well as none"
                     : why_unmeasured(&findings->evidence, 2, NEEDS_PROBE));
}
