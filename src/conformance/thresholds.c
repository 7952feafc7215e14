/* Rules that hold one measure against a threshold. */
#include "conformance/rules.h"

/* A value this close under a threshold that its interval includes is that threshold. */
#define NEAR 0.97
/* A cap is measured more closely than that. */
#define NEAR_CAP 0.995
/* Samples that call for under this share of an RTO put it to the test. */
#define WELL_UNDER 0.7

static const char *describe(const struct findings *findings, const struct measure *measure)
{
    if (measure->kind == KIND_UNKNOWN)
        return measure->reason;
    return result_text(findings->result, "%s%s", measure_kind_prefixes[measure->kind],
                       SECONDS(measure->value));
}

static enum verdict weigh_at_least(const struct measure *measure, double threshold)
{
    if (measure_is_known(measure))
        return measure->high < threshold            ? VERDICT_FAIL
               : measure->value >= NEAR * threshold ? VERDICT_PASS
                                                    : VERDICT_UNKNOWN;
    if (measure->kind == KIND_AT_LEAST && measure->value >= threshold)
        return VERDICT_PASS;
    return measure->kind == KIND_AT_MOST && measure->value < threshold ? VERDICT_FAIL
                                                                       : VERDICT_UNKNOWN;
}

/* `may_fail` says whether the evidence is more than one packet's word. */
static void settle(const struct findings *findings, enum measure_id id, enum verdict verdict,
                   bool may_fail, struct check *check)
{
    const struct measure *measure = findings_measure(findings, id);
    const char *observed = describe(findings, measure);
    if (findings->steps[id] && verdict != VERDICT_UNKNOWN && measure->kind != KIND_UNKNOWN)
        observed = result_text(findings->result, "%s, %s", observed, findings->steps[id]);
    const char *doubt = measure->reason ? measure->reason : "too close to the threshold to tell";
    if (verdict == VERDICT_FAIL && !may_fail) {
        verdict = VERDICT_UNKNOWN;
        doubt = "too little evidence to rule out another cause";
    }
    if (verdict == VERDICT_UNKNOWN && measure->kind != KIND_UNKNOWN)
        observed = result_text(findings->result, "%s: %s", observed, doubt);
    check_settle(check, verdict, observed, &findings->citations[id]);
}

static void expect(const struct findings *findings, struct check *check, const char *what,
                   double seconds)
{
    check->expected = result_text(findings->result, "%s at least %g s", what, seconds);
}

void judge_initial_rto(const struct findings *findings, const struct rule *rule,
                       struct check *check)
{
    const struct measure *rto = findings_measure(findings, MEASURE_RTO_INITIAL);
    expect(findings, check, "an initial RTO of", rule->seconds);
    /* In a stranger's capture only a ladder that rises is surely the timer's work. */
    bool rises = false;
    ARRAY_EACH(series, findings->evidence.series)
        rises |= series->fresh && !series_is_data(series) && series->gaps.count > 1 &&
                 series->gaps.items[0] <= rto->high;
    settle(findings, MEASURE_RTO_INITIAL, weigh_at_least(rto, rule->seconds),
           rises || (findings->sender.probed && rto->samples > 1), check);
}

/* A ladder that rises is two timeouts, each a witness to the other. */
static unsigned count_timeouts_under(const struct findings *findings, double seconds)
{
    unsigned count = 0;
    ARRAY_EACH(series, findings->evidence.series)
        if (rto_upper_bound(series, &findings->error) < seconds)
            count += series->gaps.count > 1 ? 2 : 1;
    return count;
}

void judge_floor(const struct findings *findings, const struct rule *rule, struct check *check)
{
    const struct measure *floor = findings_measure(findings, MEASURE_RTO_MIN);
    expect(findings, check, "every RTO", rule->seconds);
    enum verdict verdict = weigh_at_least(floor, rule->seconds);
    const unsigned witnesses = count_timeouts_under(findings, rule->seconds);
    /* The floor's own value may be hidden, and still be seen to round the RTO up. */
    if (floor->kind == KIND_AT_MOST &&
        findings->rto_min.least_demand < WELL_UNDER * rule->seconds && !witnesses &&
        floor->value - findings->error.tick - findings->error.jitter >= NEAR * rule->seconds &&
        findings->rto_min.form != FLOOR_UNDER_VARIANCE)
        verdict = VERDICT_PASS;
    settle(findings, MEASURE_RTO_MIN, verdict, witnesses > 1, check);
}

void judge_fractional_floor(const struct findings *findings, const struct rule *rule,
                            struct check *check)
{
    const struct measure *floor = findings_measure(findings, MEASURE_RTO_MIN);
    check->expected = "a floor of a fraction of a second";
    const enum verdict verdict = weigh_at_least(floor, rule->seconds) == VERDICT_FAIL ? VERDICT_PASS
                                 : floor->low >= rule->seconds                        ? VERDICT_FAIL
                                                               : VERDICT_UNKNOWN;
    settle(findings, MEASURE_RTO_MIN, verdict, true, check);
}

void judge_cap(const struct findings *findings, const struct rule *rule, struct check *check)
{
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    expect(findings, check, "no cap, or one of", rule->seconds);
    if (cap->kind == KIND_AT_LEAST && findings->rto_max.longest_wait >= rule->seconds)
        check_settle(
            check, VERDICT_PASS,
            result_text(findings->result, "it waited %s", SECONDS(findings->rto_max.longest_wait)),
            &findings->citations[MEASURE_RTO_MAX]);
    else if (measure_is_known(cap) && cap->value >= NEAR_CAP * rule->seconds)
        settle(findings, MEASURE_RTO_MAX, VERDICT_PASS, true, check);
    else
        settle(findings, MEASURE_RTO_MAX, weigh_at_least(cap, rule->seconds),
               findings->rto_max.longest_wait < rule->seconds, check);
}

/* With no sample of its own, the connection could not know of an RTO under the initial one. Nor
 * can one that equals it be told from a cached RTT's, once our connections may have left one. */
static bool may_be_cached_rto(const struct findings *findings, const struct measure *rto,
                              const struct measure *initial)
{
    size_t uncached = 0;
    ARRAY_EACH(series, findings->evidence.series)
        uncached += series->ladder->first_data && series->ladder->handshake_resent &&
                    !start_may_be_cached(&findings->start, series->ladder);
    return rto->high < UNDER_INITIAL * initial->low ||
           (findings->sender.probed && rto->samples > 1 && uncached < 2);
}

void judge_after_syn_loss(const struct findings *findings, const struct rule *rule,
                          struct check *check)
{
    const struct measure *initial = findings_measure(findings, MEASURE_RTO_INITIAL);
    const struct measure *rto = findings_measure(findings, MEASURE_RTO_AFTER_SYN_LOSS);
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    expect(findings, check, "after a SYN timeout, a first data RTO of", rule->seconds);
    const enum verdict verdict = weigh_at_least(rto, rule->seconds);
    if (verdict != VERDICT_PASS && weigh_at_least(initial, rule->seconds) == VERDICT_PASS)
        check_settle(check, VERDICT_PASS,
                     result_text(findings->result, "exempt, since its initial RTO is %s",
                                 SECONDS(initial->value)),
                     &findings->citations[MEASURE_RTO_INITIAL]);
    else if (verdict == VERDICT_FAIL && measure_is_known(cap) && cap->low < rule->seconds &&
             rto->high >= cap->low)
        check_settle(check, VERDICT_UNKNOWN,
                     result_text(findings->result, "its cap of %s hides it", SECONDS(cap->value)),
                     &findings->citations[MEASURE_RTO_AFTER_SYN_LOSS]);
    else if (verdict == VERDICT_FAIL && may_be_cached_rto(findings, rto, initial))
        check_settle(check, VERDICT_UNKNOWN,
                     result_text(findings->result,
                                 "%s, as from an RTT cached for this client (RFC 9040); probe from "
                                 "another address, or on a Linux target run `ip tcp_metrics flush`",
                                 SECONDS(rto->value)),
                     &findings->citations[MEASURE_RTO_AFTER_SYN_LOSS]);
    else
        settle(findings, MEASURE_RTO_AFTER_SYN_LOSS, verdict,
               findings->sender.probed && rto->samples > 1 && initial->high < rule->seconds, check);
}

void judge_give_up(const struct findings *findings, const struct rule *rule, struct check *check)
{
    const struct measure *give_up = findings_measure(findings, MEASURE_GIVE_UP);
    expect(findings, check, "giving up after", rule->seconds);
    const enum verdict verdict = weigh_at_least(give_up, rule->seconds);
    if (verdict == VERDICT_FAIL && findings->sender.observed.before_login)
        check_settle(check, VERDICT_UNKNOWN,
                     result_text(findings->result,
                                 "%s, but before a login that may be the service's login timeout; "
                                 "use tprobe rehearse",
                                 describe(findings, give_up)),
                     &findings->citations[MEASURE_GIVE_UP]);
    else
        settle(findings, MEASURE_GIVE_UP, verdict,
               give_up->samples > 1 || !findings->sender.observed.losses.count, check);
}
