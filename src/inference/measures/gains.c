#include "inference/measures/gains.h"

#include "inference/reasons.h"

enum {
    GRID = 128,                 /* steps from 0 to 1 for each gain */
    FEWEST_LATER_RESPONSES = 3, /* one more than there are gains to fit */
};

/* With more, a sender that follows another formula still fits some pair of gains. */
#define MOST_SLACK_FOR_GAINS 0.03
/* A range of gains that is wider than this, and than half the best, says nothing. */
#define WIDEST_GAIN 0.2

struct inputs {
    const struct evidence *evidence;
    const struct error_model *error;
    const struct rto_min *rto_min;
    const struct measure *cap;
};

/* Whether a floor or the cap, and not the formula, may have set this timeout. */
static bool is_clamped(const struct inputs *in, const struct response *response)
{
    const struct measure *floor = &in->rto_min->floor.measure;
    const struct measure *cap = in->cap;
    if (floor->kind == KIND_UNKNOWN || response->in_doubt || response->cached)
        return true;
    const double srtt = response_predict(response, (struct gains){.alpha = RFC_GAINS.alpha});
    const double least = floor->value + (in->rto_min->form == FLOOR_UNDER_RTO ? 0 : srtt);
    const double noise = error_noise(in->error);
    return response->timeout < least * (1 + in->error->slack) + noise ||
           numbers_agree(response->timeout, floor->value + srtt, in->error->slack, 2 * noise) ||
           (measure_is_known(cap) && response->timeout > cap->low);
}

static struct measure fit_k(const struct inputs *in, const response_list *responses,
                            struct citation *citation)
{
    numbers fits = {0};
    double doubt = 0;
    ARRAY_EACH(response, *responses) {
        if (response->count > 1 || is_clamped(in, response))
            continue;
        ARRAY_PUSH(fits, 2 * (response->timeout / response->samples[0] - 1));
        doubt = fmax(doubt, 2 * response_error(response, in->error) / response->samples[0]);
        cite_gap(citation, response->series, 0);
    }
    const size_t count = fits.count;
    const double k = numbers_quantile(&fits, 0);
    /* Two may well have lost a resend each. */
    const size_t needed = in->evidence->sender->observed.losses.count ? 3 : 2;
    const bool borne_out =
        count >= needed && numbers_agree(k + 2, fits.items[needed - 1] + 2, MOST_SLACK, doubt);
    ARRAY_FREE(fits);
    if (!borne_out)
        return measure_unknown(responses->count
                                   ? "a floor, the cap, a cached RTT or loss hides the formula"
                                   : why_unmeasured(in->evidence, 2, NEEDS_PROBE));
    if (doubt > 1)
        return measure_unknown("its clock is too coarse, or the path too jittery, to show it");
    return measure_found(k, (k + 2) / (1 + in->error->slack) - 2 - doubt, k + doubt, count,
                         "delayed-ack");
}

static bool gives_timeout(const struct error_model *error, const struct response *response,
                          struct gains gains)
{
    const double predicted = response_predict(response, gains);
    const double margin = response_error(response, error);
    const double miss = response->timeout - predicted;
    return miss >= -margin && miss <= margin + predicted * error->slack;
}

/* The sum of squared misses, or INFINITY if any lies beyond the errors. */
static double misfit(const struct error_model *error, const response_list *responses,
                     struct gains gains)
{
    double sum = 0;
    ARRAY_EACH(response, *responses) {
        if (!gives_timeout(error, response, gains))
            return INFINITY;
        const double miss = response->timeout - response_predict(response, gains);
        sum += miss * miss;
    }
    return sum;
}

struct fit {
    struct gains best, least, most;
    double misfit;
};

static struct fit search(const struct error_model *error, const response_list *responses, double k)
{
    struct fit fit = {.least = {k, 1, 1, false}, .misfit = INFINITY};
    for (int a = 0; a <= GRID; a++) {
        for (int b = 0; b <= GRID; b++) {
            const struct gains gains = {k, (double)a / GRID, (double)b / GRID, false};
            const double sum = misfit(error, responses, gains);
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
    if (most - least > fmax(WIDEST_GAIN, best / 2))
        return measure_unknown("too wide a range of values fits, given its timer's error");
    return measure_found(best, least - 1.0 / GRID, most + 1.0 / GRID, samples, "delayed-ack");
}

/* Of those given the same samples only the shortest, which lost no resend and least to slack. */
static response_list shortest_later_responses(const struct inputs *in,
                                              const response_list *responses)
{
    response_list kept = {0};
    ARRAY_EACH(response, *responses) {
        bool shortest = response->count > 1 && !is_clamped(in, response);
        ARRAY_EACH(other, *responses)
            shortest &= !responses_alike(response, other) || other->timeout >= response->timeout;
        if (shortest)
            ARRAY_PUSH(kept, *response);
    }
    return kept;
}

/* Whether a connection that came in by a SYN cookie, and so lacks the first sample, would explain
 * a timeout that RFC 6298's gains do not. */
static bool cookie_explains_any(const struct error_model *error, const response_list *responses)
{
    ARRAY_EACH(response, *responses) {
        struct response untimed = *response;
        memmove(untimed.samples, untimed.samples + 1, --untimed.count * sizeof *untimed.samples);
        if (!gives_timeout(error, response, RFC_GAINS) && gives_timeout(error, &untimed, RFC_GAINS))
            return true;
    }
    return false;
}

/* Why alpha and beta cannot be fitted, or NULL. */
static const char *why_unfitted(const struct inputs *in, const struct measure *k,
                                const response_list *later)
{
    if (!measure_is_known(k))
        return k->reason;
    if (in->error->slack > MOST_SLACK_FOR_GAINS)
        return "its timers are too inexact to tell one formula from another";
    if (in->evidence->sender->observed.losses.count)
        return "packets were being lost, so the samples it took are in doubt";
    if (cookie_explains_any(in->error, later))
        return "some connections may have used a SYN cookie, so the samples it took are in doubt";
    return later->count < FEWEST_LATER_RESPONSES
               ? why_unmeasured(in->evidence, HISTORY_SAMPLES, NEEDS_PROBE)
               : NULL;
}

static void fit_alpha_and_beta(const struct error_model *error, const response_list *later,
                               struct fitted_gains *gains)
{
    /* K is a whole number in any real stack, which takes its error out of the other two. */
    const struct measure *k = &gains->k.measure;
    const double whole = round(k->value);
    const struct fit fit =
        search(error, later, whole >= k->low && whole <= k->high ? whole : k->value);
    if (!isfinite(fit.misfit)) {
        gains->alpha = gains->beta =
            measure_unknown("no pair of gains fits: its formula is another");
        return;
    }
    gains->alpha = gain_of(fit.best.alpha, fit.least.alpha, fit.most.alpha, later->count);
    gains->beta = gain_of(fit.best.beta, fit.least.beta, fit.most.beta, later->count);
}

struct fitted_gains infer_gains(const struct evidence *evidence, const struct error_model *error,
                                const response_list *responses, const struct backoff *backoff,
                                const struct rto_min *rto_min, const struct measure *cap)
{
    const struct inputs in = {evidence, error, rto_min, cap};
    struct fitted_gains gains = {0};
    gains.k.measure =
        backoff->adds_constant
            ? measure_unknown("it adds a constant to each timeout, so its formula is another")
            : fit_k(&in, responses, &gains.k.citation);
    response_list later = shortest_later_responses(&in, responses);
    const char *reason = why_unfitted(&in, &gains.k.measure, &later);
    if (reason)
        gains.alpha = gains.beta = measure_unknown(reason);
    else
        fit_alpha_and_beta(error, &later, &gains);
    ARRAY_FREE(later);
    return gains;
}
