#include "inference/measures/responses.h"

enum {
    MOST_RESPONSES = 160,
    START_GRID = 16, /* steps in the search for the SRTT that asks least of a sender */
    /* The first sample's error counts three times, and the timer's once. Each later sample's
     * counts about once more. */
    SAMPLE_ERRORS = 3,
};

/* Samples that an experiment meant to be equal lie within this share and these seconds. */
#define SAME_SAMPLE_SHARE 0.1
#define SAME_SAMPLE_MARGIN 0.05

static struct response response_from(const struct series *series, size_t skipped, double tick)
{
    const struct history *history = &series->ladder->history;
    struct response response = {.series = series, .timeout = series->gaps.items[0], .tick = tick};
    for (size_t i = skipped; i < history->sample_count; i++)
        response.samples[response.count++] = duration_seconds(history->samples[i]);
    return response;
}

static bool is_short(const struct response *response, const struct error_model *error)
{
    return response->timeout + error_noise(error) < response_predict(response, RFC_GAINS);
}

/* Whether RFC 6298's formula gives this timeout, with a floor or an added constant. */
static bool fits_formula(const struct response *response, const struct error_model *error,
                         const struct first_timeouts *firsts)
{
    const double rto = response_predict(response, RFC_GAINS);
    const double margin = response_error(response, error);
    return response->count && response->timeout >= rto - margin &&
           response->timeout <= (floored_rto(firsts, rto) + margin) * (1 + MOST_SLACK);
}

/* With the handshake's sample, or without. In doubt the sender gets the reading that asks less of
 * it. So does a connection that fits only the other reading: a full SYN queue makes some use a
 * cookie, which keeps no time, and nothing in the packets says which. */
static struct response read_response(const struct series *series, const struct error_model *error,
                                     const struct first_timeouts *firsts, enum handshake handshake,
                                     double tick)
{
    const struct response timed = response_from(series, 0, tick);
    const struct response ignored = response_from(series, 1, tick);
    const struct response *usual = handshake == HANDSHAKE_IGNORED ? &ignored : &timed;
    const struct response *other = handshake == HANDSHAKE_IGNORED ? &timed : &ignored;
    const bool asks_less = response_predict(other, RFC_GAINS) < response_predict(usual, RFC_GAINS);
    const bool in_doubt = handshake == HANDSHAKE_IN_DOUBT || (asks_less && is_short(usual, error) &&
                                                              fits_formula(other, error, firsts));
    struct response response = in_doubt && asks_less ? *other : *usual;
    response.in_doubt = in_doubt;
    return response;
}

response_list responses_of(const struct evidence *evidence, const struct error_model *error,
                           const struct first_timeouts *firsts, const struct start *start,
                           double sample_tick)
{
    response_list responses = {0};
    ARRAY_EACH(series, evidence->series) {
        if (!follows_chosen_samples(series) || responses.count == MOST_RESPONSES)
            continue;
        struct response response =
            read_response(series, error, firsts, start->handshake, sample_tick);
        response.cached = start_may_be_cached(start, series->ladder);
        const unsigned given = series->ladder->history.sample_count;
        /* A first sample that is longer than the initial RTO lost to a resend that we missed. */
        if (response.count < given &&
            response.samples[0] + error->jitter > firsts->initial.measure.low)
            continue;
        /* After a SYN cookie, a cached RTT sets the RTO that the handshake would have. */
        if (given == 1 && (response.cached || is_within_normal_rto(firsts, response.timeout)))
            continue;
        if (response.samples[0] >= LONG_SAMPLE &&
            (given > 1 || !is_unsampled_rto(error, firsts, response.samples[0], response.timeout)))
            ARRAY_PUSH(responses, response);
    }
    return responses;
}

static double predict_from(const struct response *response, struct gains gains,
                           struct estimate estimate, size_t first)
{
    for (size_t i = first; i < response->count; i++) {
        const double sample = response->samples[i];
        const double next = estimate.srtt + gains.alpha * (sample - estimate.srtt);
        const double deviation = fabs((gains.srtt_first ? next : estimate.srtt) - sample);
        estimate.rttvar += gains.beta * (deviation - estimate.rttvar);
        estimate.srtt = next;
    }
    return estimate.srtt + gains.k * estimate.rttvar;
}

double response_predict(const struct response *response, struct gains gains)
{
    return predict_from(response, gains,
                        estimate_update((struct estimate){0}, 0, response->samples[0]), 1);
}

static double least_from_any_start(const struct response *response, struct gains gains)
{
    double least = response_predict(response, gains);
    double longest = 0;
    for (size_t i = 0; i < response->count; i++)
        longest = fmax(longest, response->samples[i]);
    for (int step = 0; response->cached && step <= START_GRID; step++) {
        const struct estimate start = {.srtt = longest * step / START_GRID};
        least = fmin(least, predict_from(response, gains, start, 0) - longest / START_GRID);
    }
    return least;
}

double response_least(const struct response *response, const struct error_model *error,
                      struct gains gains)
{
    const double margin = (double)(SAMPLE_ERRORS + response->count) * error_noise(error);
    const double tick = response->tick;
    if (tick <= error->tick)
        return least_from_any_start(response, gains) - margin;
    /* A coarse clock rounds each sample up or down, and then the RTO. */
    double least = INFINITY;
    for (unsigned ups = 0; ups < 1U << response->count; ups++) {
        struct response rounded = *response;
        for (size_t i = 0; i < response->count; i++)
            rounded.samples[i] = tick * (floor(response->samples[i] / tick) + (ups >> i & 1));
        least = fmin(least, least_from_any_start(&rounded, gains));
    }
    return tick * floor((least + error->jitter) / tick) - margin;
}

double response_error(const struct response *response, const struct error_model *error)
{
    return (double)(SAMPLE_ERRORS + response->count) * (error->jitter + response->tick);
}

bool samples_alike(double a, double b)
{
    return numbers_agree(a, b, SAME_SAMPLE_SHARE, SAME_SAMPLE_MARGIN);
}

bool responses_alike(const struct response *a, const struct response *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (!samples_alike(a->samples[i], b->samples[i]))
            return false;
    return a->count == b->count;
}
