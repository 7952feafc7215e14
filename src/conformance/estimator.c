/* Rules about computing the RTO from samples (RFC 6298 2.2, 2.3, 4). */
#include "conformance/rules.h"
#include "inference/reasons.h"

enum {
    GRID = 32,          /* steps from 0 to 1 for each gain */
    LONG_RTO_TICKS = 6, /* in an RTO that can show a clear shortfall */
};

/* A timeout passes if it is short by no more than a tick and this share. */
#define PASSING_SHORTFALL 0.05
/* Seconds: a steady RTT under this is lost in the usual floors. */
#define LEAST_STEADY_RTT 0.2
/* The variance has died away once it is under a tick, or this share of SRTT. */
#define DEAD_VARIANCE_SHARE 0.02
/* A timeout that exceeds SRTT by this share of the floor has the floor added, not under it. */
#define ADDED_FLOOR_SHARE 0.8

/* A low cap is rule 2.5's business, and one may lie just past the longest wait seen. */
static double capped(const struct findings *findings, double rto)
{
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    /* A sender that never backs off shows no cap, and a timer that never moves is no estimator. */
    if (findings->rto_max.fixed ||
        (findings_measure(findings, MEASURE_BACKOFF)->high < CLEAR_RISE && !measure_is_known(cap)))
        return rto;
    return fmin(rto, measure_is_known(cap) ? cap->low : cap->value);
}

static bool falls_short(const struct findings *findings, const struct response *response,
                        struct gains gains)
{
    return response->timeout < response_least(response, &findings->error, gains) &&
           response->timeout + error_noise(&findings->error) < capped(findings, INFINITY);
}

/* Whether this and every response like it fall short. That takes two, or three where
 * a lost packet may have kept a sample from the sender. */
static bool falls_short_always(const struct findings *findings, const struct response *response,
                               struct gains gains)
{
    if (!falls_short(findings, response, gains))
        return false;
    size_t short_ones = 0;
    size_t others = 0;
    ARRAY_EACH(other, findings->responses) {
        if (!responses_alike(response, other))
            continue;
        short_ones += falls_short(findings, other, gains);
        /* One that is over twice as long lost its first resend. */
        others +=
            !falls_short(findings, other, gains) && other->cached == response->cached &&
            (other->timeout < 2 * response->timeout || !evidence_is_lossy(&findings->evidence));
    }
    return short_ones >= evidence_witnesses(&findings->evidence) && !others;
}

static bool meets(const struct findings *findings, const struct response *response,
                  struct gains gains)
{
    const double required = capped(findings, response_predict(response, gains));
    /* A coarse clock that is only suspected excuses no timeout that lies between its ticks. */
    const bool on_tick =
        fabs(remainder(response->timeout, response->tick)) <= error_noise(&findings->error);
    /* Nor does a tick that is only a bound. */
    const double own = findings->error.tick_known
                           ? findings->error.tick
                           : fmin(findings->error.tick, required / ROUNDED_UP_TICKS);
    const double tick = on_tick && response->tick > findings->error.tick ? response->tick : own;
    const double allowed =
        fmin(response_error(response, &findings->error), tick + required * PASSING_SHORTFALL);
    return response->timeout >= required - allowed;
}

static const char *describe(const struct findings *findings, const struct response *response,
                            struct gains gains)
{
    const char *samples = result_text(findings->result, "%s", SECONDS(response->samples[0]));
    for (size_t i = 1; i < response->count; i++)
        samples = result_text(findings->result, "%s, %s", samples, SECONDS(response->samples[i]));
    return result_text(findings->result, "%s after %s %s, where the formula gives %s",
                       SECONDS(response->timeout),
                       response->count > 1 ? "samples of" : "a sample of", samples,
                       SECONDS(response_predict(response, gains)));
}

static const char *why_no_response(const struct findings *findings, bool later)
{
    if (findings->start.inherits && findings->start.handshake == HANDSHAKE_IGNORED)
        return "its connections seem to start from an RTT cached for this client (RFC 9040), which "
               "hides it; probe from another address";
    if (findings->responses.count && !later)
        return "its timeout after one sample cannot be told from its initial RTO";
    return why_unmeasured(&findings->evidence, 3, NEEDS_PROBE);
}

/* Judges the responses to one sample, or to several. */
static void judge_responses(const struct findings *findings, bool later, struct gains gains,
                            struct check *check)
{
    const struct response *tightest = NULL;
    const struct response *failing = NULL;
    bool all_meet = true;
    ARRAY_EACH(response, findings->responses) {
        if ((response->count > 1) != later)
            continue;
        if (!tightest || response->timeout / response_predict(response, gains) <
                             tightest->timeout / response_predict(tightest, gains))
            tightest = response;
        all_meet &= meets(findings, response, gains);
        if (!failing && falls_short_always(findings, response, gains))
            failing = response;
    }
    if (!tightest) {
        check_settle(check, VERDICT_UNKNOWN, why_no_response(findings, later), NULL);
        return;
    }
    const struct response *shown = failing ? failing : tightest;
    struct citation citation = {0};
    ARRAY_EACH(response, findings->responses)
        if (responses_alike(response, shown))
            cite_gap(&citation, response->series, 0);
    const char *observed = describe(findings, shown, gains);
    const double predicted = response_predict(shown, gains);
    const bool held_down =
        capped(findings, predicted) < predicted && shown->timeout < predicted - shown->tick;
    if (failing || (all_meet && !held_down))
        check_settle(check, failing ? VERDICT_FAIL : VERDICT_PASS, observed, &citation);
    else
        check_settle(check, VERDICT_UNKNOWN,
                     result_text(findings->result, "%s; %s may explain that", observed,
                                 held_down       ? "a cap"
                                 : shown->cached ? "a cached RTT (RFC 9040)"
                                                 : "its tick, jitter or loss"),
                     &citation);
}

void judge_first_sample(const struct findings *findings, const struct rule *rule,
                        struct check *check)
{
    (void)rule;
    check->expected = "an RTO of at least 3R after a first sample R";
    judge_responses(findings, false, RFC_GAINS, check);
}

/* Whether some other pair of gains, in the RFC's formula and order, clears the sender. */
static bool other_gains_excuse(const struct findings *findings, double k)
{
    for (int a = 0; a <= GRID; a++) {
        for (int b = 0; b <= GRID; b++) {
            const struct gains gains = {k, (double)a / GRID, (double)b / GRID, false};
            bool excused = true;
            ARRAY_EACH(response, findings->responses)
                excused = excused &&
                          (response->count < 2 || !falls_short_always(findings, response, gains));
            if (excused)
                return true;
        }
    }
    return false;
}

/* Whether the RFC's own gains, applied in the wrong order, give every timeout. */
static bool wrong_order_fits(const struct findings *findings, struct gains gains)
{
    gains.srtt_first = true;
    ARRAY_EACH(response, findings->responses)
        if (fabs(response->timeout - response_predict(response, gains)) >
            response_error(response, &findings->error) / 2)
            return false;
    return true;
}

/* Gains of zero are no gains: the RTO stays where the first sample, or nothing at all, put it. */
static bool ignores_later_samples(const struct findings *findings)
{
    ARRAY_EACH(response, findings->responses)
        ARRAY_EACH(other, findings->responses)
            if (samples_alike(response->samples[0], other->samples[0]) &&
                !numbers_agree(response->timeout, other->timeout, findings->error.slack,
                               2 * error_noise(&findings->error)) &&
                fmax(response->timeout, other->timeout) <
                    BEYOND_DOUBLING * fmin(response->timeout, other->timeout))
                return false;
    return true;
}

static bool needs_tick_to_pass(const struct findings *findings)
{
    ARRAY_EACH(response, findings->responses)
        if (response->count > 1 && LEVEL_STEP * (response->timeout + findings->error.jitter) <
                                       capped(findings, response_predict(response, RFC_GAINS)))
            return true;
    return false;
}

/* A coarse tick can hide what short samples do. Longer ones make an RTO of many ticks. */
static bool long_rtos_bear_it_out(const struct findings *findings)
{
    const double noise = fmax(findings->clock.tick, error_noise(&findings->error));
    size_t short_ones = 0;
    size_t others = 0;
    ARRAY_EACH(series, findings->evidence.series) {
        const struct history *history = &series->ladder->history;
        const double required = estimate_rto(history->estimate);
        if (!series->whole || history->stimulus != STIMULUS_DELAYED_ACKS ||
            history->sample_count < 2 || required > capped(findings, INFINITY) ||
            required < LONG_RTO_TICKS * noise)
            continue;
        short_ones += series->gaps.items[0] + noise < CLEAR_FALL * required;
        others += series->gaps.items[0] + noise >= required;
    }
    return short_ones || others ? others >= short_ones : !needs_tick_to_pass(findings);
}

void judge_later_samples(const struct findings *findings, const struct rule *rule,
                         struct check *check)
{
    (void)rule;
    check->expected = "at least SRTT + 4 RTTVAR, with gains of 1/8 and 1/4";

    /* A wrong start would make every later RTO short too, and is rule 2.2's failure alone. */
    struct gains gains = RFC_GAINS;
    const struct measure *k = findings_measure(findings, MEASURE_K);
    ARRAY_EACH(response, findings->responses)
        if (response->count == 1 && falls_short(findings, response, RFC_GAINS))
            gains.k = measure_is_known(k) ? k->low : NAN;

    if (isnan(gains.k))
        check_settle(check, VERDICT_UNKNOWN, "its first RTO is already short, which hides this",
                     NULL);
    else
        judge_responses(findings, true, gains, check);
    if (check->verdict == VERDICT_PASS && gains.k < RFC_GAINS.k) {
        check->verdict = VERDICT_UNKNOWN;
        check->observed = "its first RTO is already short, and later ones keep to its own K";
    }
    if (check->verdict == VERDICT_PASS && !long_rtos_bear_it_out(findings)) {
        check->verdict = VERDICT_UNKNOWN;
        check->observed =
            "its short RTOs are within a tick of the formula's, but no long ones bear that out";
    }
    /* The formula and its order are MUSTs, the gains only SHOULDs. */
    if (check->verdict == VERDICT_FAIL && other_gains_excuse(findings, gains.k) &&
        !wrong_order_fits(findings, gains) && !ignores_later_samples(findings))
        check->level = LEVEL_SHOULD;
}

void judge_variance_floor(const struct findings *findings, const struct rule *rule,
                          struct check *check)
{
    (void)rule;
    check->expected = "an RTO of at least SRTT + G once the variance has died away";
    const struct measure *tick = findings_measure(findings, MEASURE_GRANULARITY);
    const struct measure *least = findings_measure(findings, MEASURE_RTO_MIN);
    const double jitter = findings->error.jitter;
    struct poll poll = {.loss_mimics = findings->sender.observed.losses.count};
    uint64_t witnesses[2] = {0, 0};
    bool hidden = false;
    ARRAY_EACH(series, findings->evidence.series) {
        const struct history *history = &series->ladder->history;
        const double srtt = history->estimate.srtt;
        const double timeout = series->gaps.items[0];
        if (!series->fresh || history->stimulus != STIMULUS_DELAYED_ACKS ||
            history->sample_count < SETTLED_SAMPLES / 2 || srtt < LEAST_STEADY_RTT)
            continue;
        /* With G added, even a timer that rounds down and starts late in a tick outlasts this. */
        const double unit = fmax(tick->value, findings->clock.tick);
        const double rounding = unit > tick->value ? unit : 0; /* of the samples themselves */
        const double whole_ticks =
            measure_is_known(tick) ? unit * floor((srtt - jitter) / unit) - rounding : 0;
        const double most_variance = fmax(findings->error.tick, srtt * DEAD_VARIANCE_SHARE);
        /* A timer that is never early needs more to pass. */
        const double enough =
            srtt + (measure_is_known(tick) && !findings->error.heartbeat ? tick->value / 2 : 0);
        if (timeout + jitter <= whole_ticks) {
            /* A backoff that is left over may be shorter than the RTO, where it is no doubling. */
            if (findings->error.starts_level && !history->clean)
                continue;
            /* Once is a witness; again on the same connection is the same mistake. */
            poll.failures += series->ladder->connection != witnesses[0] &&
                             series->ladder->connection != witnesses[1];
            witnesses[witnesses[0] && witnesses[0] != series->ladder->connection] =
                series->ladder->connection;
            cite_gap(&poll.failed, series, 0);
        } else if (estimate_variance(history->estimate) > most_variance ||
                   timeout + jitter < enough) {
            continue;
        } else if (!(least->value < srtt) && timeout < ADDED_FLOOR_SHARE * least->value + srtt) {
            hidden = true;
        } else {
            poll.passes++;
            cite_gap(&poll.passed, series, 0);
        }
    }
    check_poll(check, &poll, "the timer outlasted a steady RTT",
               "the timer fired before a steady RTT had passed",
               hidden ? "its floor hides it; use --only steady with a --max-time of 90s or more"
                      : why_unmeasured(&findings->evidence, SETTLED_SAMPLES, NEEDS_PROBE));
}
