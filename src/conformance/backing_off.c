/* Rules about backing off, and about what may undo it (RFC 6298 3, 5.5). */
#include "conformance/rules.h"
#include "inference/measures/measures.h"

enum {
    PASSIVE_STEPS = 4 /* that a stranger's capture must show before a failure is believed */
};

void judge_backoff(const struct findings *findings, const struct rule *rule, struct check *check)
{
    (void)rule;
    const struct measure *factor = findings_measure(findings, MEASURE_BACKOFF);
    const struct citation *citation = &findings->citations[MEASURE_BACKOFF];
    check->expected = "each timeout twice the last, up to the cap";
    if (!measure_is_known(factor)) {
        check_settle(check, VERDICT_UNKNOWN, factor->reason, NULL);
        return;
    }
    const bool ample = findings->sender.probed
                           ? findings->backoff_connections > 1
                           : findings->backoff_connections && factor->samples >= PASSIVE_STEPS;
    const enum verdict verdict = factor->value >= 1.85 && factor->high >= 2 ? VERDICT_PASS
                                 : factor->high < 1.85 && ample             ? VERDICT_FAIL
                                                                            : VERDICT_UNKNOWN;
    check_settle(check, verdict,
                 result_text(findings->result, "a factor of %.2f%s", factor->value,
                             verdict == VERDICT_UNKNOWN ? ", on too little evidence to judge" : ""),
                 citation);
}

/* Level gaps are a failure to back off only where the sender is seen to wait longer. */
void judge_syn_backoff(const struct findings *findings, const struct rule *rule,
                       struct check *check)
{
    (void)rule;
    check->expected = "SYN and SYN-ACK timeouts double, as data's do";
    struct poll poll = {0};
    ARRAY_EACH(climb, findings->climbs) {
        const double *gaps = climb->gaps.items;
        if (climb_is_data(climb) || !climb->fresh || climb->gaps.count < 2)
            continue;
        const bool level = climb->gaps.count > 2 && gaps[2] < 1.3 * gaps[1] &&
                           gaps[1] < 1.3 * gaps[0] + findings->tick &&
                           findings->longest_wait > 1.5 * gaps[2];
        if (level) {
            poll.failures += climb->ladder->probed ? 1 : 2;
            cite_gap(&poll.failed, climb, 1);
            cite_gap(&poll.failed, climb, 2);
        } else if (gaps[1] > 1.75 * gaps[0] && (climb->gaps.count < 3 || gaps[2] > 1.75 * gaps[1] ||
                                                gaps[1] > findings->longest_wait / 1.3)) {
            poll.passes++;
            cite_gap(&poll.passed, climb, 0);
            cite_gap(&poll.passed, climb, 1);
        }
    }
    check_poll(check, &poll, "they double", "they stay level",
               why_unmeasured(findings, 0, "the capture shows no SYN or SYN-ACK ladder"));
}

static bool may_be(const struct findings *findings, double timeout, double rto, double share)
{
    const double noise = findings->tick + 2 * findings->jitter;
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

static void vote_on_karn(const struct findings *findings, const struct climb *climb,
                         struct poll *poll)
{
    const struct history *history = &climb->ladder->history;
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    const double timeout = climb->gaps.items[0];
    const double base = duration_seconds(history->before.base);
    const struct measure *factor = findings_measure(findings, MEASURE_BACKOFF);
    const double doubled =
        (measure_is_known(factor) ? factor->value : 2) * duration_seconds(history->before.last_gap);
    const double kept = measure_is_known(cap) ? fmin(doubled, cap->value) : doubled;
    /* The gap that `kept` doubles, and the base, may themselves have been late. */
    const bool innocent = may_be(findings, timeout, kept, MOST_SLACK) ||
                          timeout < base * (1 + MOST_SLACK) + 2 * findings->tick + findings->jitter;
    const double from_first = rto_if_sampled(findings, history, history->before.since_first);
    const double from_last = rto_if_sampled(findings, history, history->before.since_last);
    const bool sampled =
        may_be(findings, timeout, from_first, 0.03) || may_be(findings, timeout, from_last, 0.03);
    /* On a coarse clock the ranges overlap, and the nearest explanation must be an innocent one. */
    const double innocent_miss = fmin(fabs(timeout - kept), fabs(timeout - base));
    const double sampled_miss = fmin(fabs(timeout - from_first), fabs(timeout - from_last));
    const bool passes = innocent && (!sampled || innocent_miss < sampled_miss / 2);
    if (!passes && (innocent || !sampled))
        return;
    struct citation *citation = passes ? &poll->passed : &poll->failed;
    ++*(passes ? &poll->passes : &poll->failures);
    if (citation->count < 6) {
        cite_frame(citation, history->before.ack_frame);
        cite_gap(citation, climb, 0);
    }
}

void judge_karn(const struct findings *findings, const struct rule *rule, struct check *check)
{
    (void)rule;
    check->expected = "no RTT sample from the ACK of a resent segment";
    struct poll poll = {.loss_mimics = findings->sender.observed.losses};
    bool tried = false;
    ARRAY_EACH(climb, findings->climbs) {
        const struct history *history = &climb->ladder->history;
        /* Two timeouts from a fresh RTO, and an ACK late enough to tell. */
        const bool is_trial = history->before.timeouts == 2 &&
                              history->before.since_last > history->before.last_gap &&
                              history->before.last_gap > 4 * history->before.base / 5 &&
                              history->before.last_gap < 9 * history->before.base / 2;
        if (!is_trial || !climb->whole || climb->ladder->timestamps ||
            duration_seconds(history->lateness) > duration_seconds(history->before.base) / 3)
            continue;
        tried = true;
        vote_on_karn(findings, climb, &poll);
    }
    check_poll(check, &poll, "the next RTO took no account of the late ACK",
               "the next RTO is the one that the late ACK's time gives",
               tried ? "the next RTO fits a sample as well as none"
                     : why_unmeasured(findings, 2, NEEDS_PROBE));
}
