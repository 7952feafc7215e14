#include "inference/measures/responses.h"

enum {
    MOST_RESPONSES = 160
};

/* Seconds: a sample that lifts the RTO clear of the usual floors. */
#define LONG_SAMPLE 0.4
/* A lost resend makes a timeout look three times as long, less a little for its slack. */
#define LOST_RESEND_FACTOR 2.9
/* Samples that an experiment meant to be equal lie within this share and these seconds. */
#define SAME_SAMPLE_SHARE 0.1
#define SAME_SAMPLE_MARGIN 0.05

static bool is_chosen(const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    const struct history *history = &ladder->history;
    return series->fresh && history->clean && !ladder->timestamps && !ladder->handshake_resent &&
           history->stimulus == STIMULUS_DELAYED_ACKS && history->sample_count <= HISTORY_SAMPLES;
}

static bool is_initial_rto(const struct error_model *error, const struct first_timeouts *firsts,
                           double timeout)
{
    const struct measure *initial = &firsts->initial.measure;
    const double margin = error_noise(error);
    return numbers_agree(timeout, initial->value, MOST_SLACK, margin);
}

enum handshake {
    HANDSHAKE_TIMED,
    HANDSHAKE_IGNORED,
    HANDSHAKE_IN_DOUBT,
};

/* A sender that does not time its handshake gives first data its initial RTO however long we
 * hold the ACK. So, by chance, may one that does. */
static enum handshake read_handshake(const struct evidence *evidence,
                                     const struct error_model *error,
                                     const struct first_timeouts *firsts)
{
    const double prompt = firsts->first_data.measure.value;
    const struct measure *initial = &firsts->initial.measure;
    const double settled = firsts->normal.measure.high;
    const double noise = error_noise(error);
    size_t held = 0;
    size_t unexplained = 0;
    numbers moved = {0};
    ARRAY_EACH(series, evidence->series) {
        if (!is_chosen(series) || series->ladder->history.sample_count != 1)
            continue;
        const double timeout = series->gaps.items[0];
        const double sample = duration_seconds(series->ladder->history.samples[0]);
        if (sample < LONG_SAMPLE)
            continue;
        held++;
        if (!is_initial_rto(error, firsts, timeout) &&
            (measure_is_known(initial) || !numbers_agree(timeout, prompt, MOST_SLACK, noise)))
            ARRAY_PUSH(moved, timeout);
        unexplained +=
            timeout < 3 * sample - 4 * noise ||
            timeout > (fmax(3 * sample, settled + sample) + 4 * noise) * (1 + MOST_SLACK);
    }
    /* A lost resend makes the initial RTO look three times as long. */
    const bool may_be_loss =
        evidence->sender->observed.losses &&
        numbers_quantile(&moved, 0) >
            LOST_RESEND_FACTOR * (measure_is_known(initial) ? initial->value : prompt) - noise;
    const bool timed = 2 * moved.count > held;
    ARRAY_FREE(moved);
    if (timed)
        return may_be_loss ? HANDSHAKE_IN_DOUBT : HANDSHAKE_TIMED;
    return 2 * unexplained > held ? HANDSHAKE_IGNORED : HANDSHAKE_IN_DOUBT;
}

static struct response response_from(const struct series *series, size_t skipped)
{
    const struct history *history = &series->ladder->history;
    struct response response = {.series = series, .timeout = series->gaps.items[0]};
    for (size_t i = skipped; i < history->sample_count; i++)
        response.samples[response.count++] = duration_seconds(history->samples[i]);
    return response;
}

response_list responses_of(const struct evidence *evidence, const struct error_model *error,
                           const struct first_timeouts *firsts)
{
    response_list responses = {0};
    const enum handshake handshake = read_handshake(evidence, error, firsts);
    ARRAY_EACH(series, evidence->series) {
        if (!is_chosen(series) || responses.count == MOST_RESPONSES)
            continue;
        const struct response timed = response_from(series, 0);
        const struct response ignored = response_from(series, 1);
        /* In doubt the sender gets the reading that asks less of it. */
        const bool lenient =
            handshake == HANDSHAKE_IN_DOUBT &&
            response_predict(&ignored, RFC_GAINS) < response_predict(&timed, RFC_GAINS);
        struct response response = handshake == HANDSHAKE_IGNORED || lenient ? ignored : timed;
        response.in_doubt = handshake == HANDSHAKE_IN_DOUBT;
        /* A first sample that is longer than the initial RTO lost to a resend that we missed. */
        if (response.count < timed.count &&
            response.samples[0] + error->jitter > firsts->initial.measure.low)
            continue;
        /* A full SYN queue makes some connections use a cookie, which keeps no time. */
        if (response.samples[0] >= LONG_SAMPLE &&
            (timed.count > 1 || !is_initial_rto(error, firsts, response.timeout)))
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

double response_error(const struct response *response, const struct error_model *error)
{
    /* The first sample counts three times and each later one about once more, the
     * sender may take each in whole ticks, and the timer itself adds one of each. */
    return (double)(3 + response->count) * (error->jitter + error->tick);
}

bool responses_alike(const struct response *a, const struct response *b)
{
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (!numbers_agree(a->samples[i], b->samples[i], SAME_SAMPLE_SHARE, SAME_SAMPLE_MARGIN))
            return false;
    return a->count == b->count;
}
