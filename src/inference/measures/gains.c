/* K, alpha and beta: the values that fit every response, where those are few. */
#include "inference/measures/gains.h"

#include "inference/measures/measures.h"

enum {
    GRID = 128, /* steps from 0 to 1 for each gain */
    MOST_RESPONSES = 160,
};

#define LONG_SAMPLE 0.4
/* With more, a sender that follows another formula still fits some pair of gains. */
#define MOST_SLACK_FOR_GAINS 0.03

static bool is_chosen(const struct climb *climb)
{
    const struct ladder *ladder = climb->ladder;
    const struct history *history = &ladder->history;
    return climb->fresh && history->clean && !ladder->timestamps && !ladder->handshake_resent &&
           history->stimulus == STIMULUS_DELAYED_ACKS && history->sample_count <= HISTORY_SAMPLES;
}

static bool is_initial_rto(const struct findings *findings, double timeout)
{
    const struct measure *initial = findings_measure(findings, MEASURE_RTO_INITIAL);
    const double margin = findings->tick + findings->jitter;
    return numbers_agree(timeout, initial->value, MOST_SLACK, margin);
}

enum handshake {
    HANDSHAKE_TIMED,
    HANDSHAKE_IGNORED,
    HANDSHAKE_IN_DOUBT,
};

/* A sender that does not time its handshake gives first data its initial RTO however long we
 * hold the ACK. So, by chance, may one that does. */
static enum handshake read_handshake(const struct findings *findings)
{
    const double prompt = findings_measure(findings, MEASURE_RTO_FIRST_DATA)->value;
    const struct measure *initial = findings_measure(findings, MEASURE_RTO_INITIAL);
    const double settled = findings_measure(findings, MEASURE_RTO_NORM)->high;
    const double noise = findings->tick + findings->jitter;
    size_t held = 0;
    size_t unexplained = 0;
    numbers moved = {0};
    ARRAY_EACH(climb, findings->climbs) {
        if (!is_chosen(climb) || climb->ladder->history.sample_count != 1)
            continue;
        const double timeout = climb->gaps.items[0];
        const double sample = duration_seconds(climb->ladder->history.samples[0]);
        if (sample < LONG_SAMPLE)
            continue;
        held++;
        if (!is_initial_rto(findings, timeout) &&
            (measure_is_known(initial) || !numbers_agree(timeout, prompt, MOST_SLACK, noise)))
            ARRAY_PUSH(moved, timeout);
        unexplained +=
            timeout < 3 * sample - 4 * noise ||
            timeout > (fmax(3 * sample, settled + sample) + 4 * noise) * (1 + MOST_SLACK);
    }
    /* A lost resend makes the initial RTO look three times as long. */
    const bool may_be_loss =
        findings->sender.observed.losses &&
        numbers_quantile(&moved, 0) >
            2.9 * (measure_is_known(initial) ? initial->value : prompt) - noise;
    const bool timed = 2 * moved.count > held;
    ARRAY_FREE(moved);
    if (timed)
        return may_be_loss ? HANDSHAKE_IN_DOUBT : HANDSHAKE_TIMED;
    return 2 * unexplained > held ? HANDSHAKE_IGNORED : HANDSHAKE_IN_DOUBT;
}

static struct response response_from(const struct climb *climb, size_t skipped)
{
    const struct history *history = &climb->ladder->history;
    struct response response = {.climb = climb, .timeout = climb->gaps.items[0]};
    for (size_t i = skipped; i < history->sample_count; i++)
        response.samples[response.count++] = duration_seconds(history->samples[i]);
    return response;
}

response_list responses_of(const struct findings *findings)
{
    response_list responses = {0};
    const enum handshake handshake = read_handshake(findings);
    ARRAY_EACH(climb, findings->climbs) {
        if (!is_chosen(climb) || responses.count == MOST_RESPONSES)
            continue;
        const struct response timed = response_from(climb, 0);
        const struct response ignored = response_from(climb, 1);
        /* In doubt the sender gets the reading that asks less of it. */
        const bool lenient =
            handshake == HANDSHAKE_IN_DOUBT &&
            response_predict(&ignored, RFC_GAINS) < response_predict(&timed, RFC_GAINS);
        struct response response = handshake == HANDSHAKE_IGNORED || lenient ? ignored : timed;
        response.in_doubt = handshake == HANDSHAKE_IN_DOUBT;
        /* A first sample that is longer than the initial RTO lost to a resend that we missed. */
        if (response.count < timed.count &&
            response.samples[0] + findings->jitter >
                findings_measure(findings, MEASURE_RTO_INITIAL)->low)
            continue;
        /* A full SYN queue makes some connections use a cookie, which keeps no time. */
        if (response.samples[0] >= LONG_SAMPLE &&
            (timed.count > 1 || !is_initial_rto(findings, response.timeout)))
            ARRAY_PUSH(responses, response);
    }
    return responses;
}

double response_predict(const struct response *response, struct gains gains)
{
    double srtt = response->samples[0];
    double rttvar = srtt / 2;
    for (size_t i = 1; i < response->count; i++) {
        const double next = srtt + gains.alpha * (response->samples[i] - srtt);
        rttvar +=
            gains.beta * (fabs((gains.srtt_first ? next : srtt) - response->samples[i]) - rttvar);
        srtt = next;
    }
    return srtt + gains.k * rttvar;
}

double response_error(const struct findings *findings, const struct response *response)
{
    /* The first sample counts three times and each later one about once more, the
     * sender may take each in whole ticks, and the timer itself adds one of each. */
    return (double)(3 + response->count) * (findings->jitter + findings->tick);
}

bool responses_alike(const struct response *a, const struct response *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (!numbers_agree(a->samples[i], b->samples[i], 0.1, 0.05))
            return false;
    return a->count == b->count;
}

/* Whether a floor or the cap, and not the formula, may have set this timeout. */
static bool is_clamped(const struct findings *findings, const struct response *response)
{
    const struct measure *floor = findings_measure(findings, MEASURE_RTO_MIN);
    const struct measure *cap = findings_measure(findings, MEASURE_RTO_MAX);
    if (floor->kind == KIND_UNKNOWN || response->in_doubt)
        return true;
    const double srtt = response_predict(response, (struct gains){.alpha = RFC_GAINS.alpha});
    const double least = floor->value + (findings->floor_form == FLOOR_UNDER_RTO ? 0 : srtt);
    const double noise = findings->tick + findings->jitter;
    return response->timeout < least * (1 + findings->slack) + noise ||
           numbers_agree(response->timeout, floor->value + srtt, findings->slack, 2 * noise) ||
           (measure_is_known(cap) && response->timeout > cap->low);
}

static struct measure fit_k(struct findings *findings, const response_list *responses)
{
    numbers fits = {0};
    double doubt = 0;
    ARRAY_EACH(response, *responses) {
        if (response->count > 1 || is_clamped(findings, response))
            continue;
        ARRAY_PUSH(fits, 2 * (response->timeout / response->samples[0] - 1));
        doubt = fmax(doubt, 2 * response_error(findings, response) / response->samples[0]);
        cite_gap(&findings->citations[MEASURE_K], response->climb, 0);
    }
    const size_t count = fits.count;
    const double k = numbers_quantile(&fits, 0);
    /* Two may well have lost a resend each. */
    const size_t needed = findings->sender.observed.losses ? 3 : 2;
    const bool borne_out =
        count >= needed && numbers_agree(k + 2, fits.items[needed - 1] + 2, MOST_SLACK, doubt);
    ARRAY_FREE(fits);
    if (!borne_out)
        return measure_unknown(responses->count ? "a floor, the cap or loss hides the formula"
                                                : why_unmeasured(findings, 2, NEEDS_PROBE));
    if (doubt > 1)
        return measure_unknown("its clock is too coarse, or the path too jittery, to show it");
    return measure_found(k, (k + 2) / (1 + findings->slack) - 2 - doubt, k + doubt, count,
                         "delayed-ack");
}

/* The sum of squared misses, or INFINITY if any lies beyond the errors. */
static double misfit(const struct findings *findings, const response_list *responses,
                     struct gains gains)
{
    double sum = 0;
    ARRAY_EACH(response, *responses) {
        const double predicted = response_predict(response, gains);
        const double error = response_error(findings, response);
        const double miss = response->timeout - predicted;
        if (miss < -error || miss > error + predicted * findings->slack)
            return INFINITY;
        sum += miss * miss;
    }
    return sum;
}

struct fit {
    struct gains best, least, most;
    double misfit;
};

static struct fit search(const struct findings *findings, const response_list *responses, double k)
{
    struct fit fit = {.least = {k, 1, 1, false}, .misfit = INFINITY};
    for (int a = 0; a <= GRID; a++) {
        for (int b = 0; b <= GRID; b++) {
            const struct gains gains = {k, (double)a / GRID, (double)b / GRID, false};
            const double sum = misfit(findings, responses, gains);
            if (!isfinite(sum))
                continue;
            fit.least.alpha = fmin(fit.least.alpha, gains.alpha);
            fit.least.beta = fmin(fit.least.beta, gains.beta);
            fit.most.alpha = fmax(fit.most.alpha, gains.alpha);
            fit.most.beta = fmax(fit.most.beta, gains.beta);
            if (sum < fit.misfit) {
                fit.misfit = sum;
                fit.best = gains;
            }
        }
    }
    return fit;
}

static struct measure gain_of(double best, double least, double most, size_t samples)
{
    if (most - least > fmax(0.2, best / 2))
        return measure_unknown("too wide a range of values fits, given its timer's error");
    return measure_found(best, least - 1.0 / GRID, most + 1.0 / GRID, samples, "delayed-ack");
}

/* Of those given the same samples only the shortest, which lost no resend and least to slack. */
static response_list shortest_later_responses(const struct findings *findings,
                                              const response_list *responses)
{
    response_list kept = {0};
    ARRAY_EACH(response, *responses) {
        bool shortest = response->count > 1 && !is_clamped(findings, response);
        ARRAY_EACH(other, *responses)
            shortest &= !responses_alike(response, other) || other->timeout >= response->timeout;
        if (shortest)
            ARRAY_PUSH(kept, *response);
    }
    return kept;
}

void measure_gains(struct findings *findings)
{
    struct measure *measures = findings->result->measures;
    response_list responses = responses_of(findings);
    const struct measure k = measures[MEASURE_K] =
        findings->adds_constant
            ? measure_unknown("it adds a constant to each timeout, so its formula is another")
            : fit_k(findings, &responses);
    measures[MEASURE_ALPHA] = measures[MEASURE_BETA] = measure_unknown(k.reason);
    response_list later = shortest_later_responses(findings, &responses);
    if (measure_is_known(&k) && findings->slack > MOST_SLACK_FOR_GAINS) {
        measures[MEASURE_ALPHA] = measures[MEASURE_BETA] =
            measure_unknown("its timers are too inexact to tell one formula from another");
    } else if (measure_is_known(&k) && findings->sender.observed.losses) {
        measures[MEASURE_ALPHA] = measures[MEASURE_BETA] =
            measure_unknown("packets were being lost, so the samples it took are in doubt");
    } else if (measure_is_known(&k) && later.count < 3) {
        measures[MEASURE_ALPHA] = measures[MEASURE_BETA] =
            measure_unknown(why_unmeasured(findings, 4, NEEDS_PROBE));
    } else if (measure_is_known(&k)) {
        /* K is a whole number in any real stack, which takes its error out of the other two. */
        const double whole = round(k.value);
        const struct fit fit =
            search(findings, &later, whole >= k.low && whole <= k.high ? whole : k.value);
        const struct measure none =
            measure_unknown("no pair of gains fits: its formula is another");
        const bool fits = isfinite(fit.misfit);
        measures[MEASURE_ALPHA] =
            fits ? gain_of(fit.best.alpha, fit.least.alpha, fit.most.alpha, later.count) : none;
        measures[MEASURE_BETA] =
            fits ? gain_of(fit.best.beta, fit.least.beta, fit.most.beta, later.count) : none;
    }
    ARRAY_FREE(later);
    ARRAY_FREE(responses);
}
