#include "inference/controls/start.h"

#include "inference/controls/contacts.h"

/* RFC 6298's values in seconds, which stand in for a sender's own until those are seen. */
#define STANDARD_FLOOR 1.0
#define STANDARD_RTO_AFTER_SYN_LOSS 3.0
/* A lost resend makes a timeout look three times as long, less a little for its slack. */
#define LOST_RESEND_FACTOR 2.9
/* A first sample R gives an RTO of 3R. Its error counts as often, and the timer's once more. */
#define FIRST_RTO_PER_SAMPLE 3
#define FIRST_RTO_ERRORS (FIRST_RTO_PER_SAMPLE + 1)

bool follows_chosen_samples(const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    const struct history *history = &ladder->history;
    return series->fresh && history->clean && !ladder->timestamps && !ladder->handshake_resent &&
           history->stimulus == STIMULUS_DELAYED_ACKS && history->sample_count <= HISTORY_SAMPLES;
}

static double value_or(const struct cited_measure *cited, double otherwise)
{
    return measure_is_known(&cited->measure) ? cited->measure.value : otherwise;
}

/* Whether RFC 6298's formula gives just this timeout after that one sample. */
static bool is_first_rto(const struct error_model *error, double sample, double timeout)
{
    return numbers_agree(timeout, FIRST_RTO_PER_SAMPLE * sample, error->slack,
                         FIRST_RTO_ERRORS * error_noise(error));
}

bool is_unsampled_rto(const struct error_model *error, const struct first_timeouts *firsts,
                      double sample, double timeout)
{
    const double fallback = value_or(&firsts->after_syn_loss, STANDARD_RTO_AFTER_SYN_LOSS);
    return numbers_agree(timeout, firsts->initial.measure.value, MOST_SLACK, error_noise(error)) ||
           (numbers_agree(timeout, fallback, MOST_SLACK, error_noise(error)) &&
            !is_first_rto(error, sample, timeout));
}

double floored_rto(const struct first_timeouts *firsts, double seconds)
{
    const struct measure *normal = &firsts->normal.measure;
    return seconds + (measure_is_known(normal) ? normal->high : STANDARD_FLOOR);
}

/* Whether RFC 6298's formula, or a floor, gives this timeout after that one sample. */
static bool sample_explains(const struct error_model *error, const struct first_timeouts *firsts,
                            double sample, double timeout)
{
    const double rto = FIRST_RTO_PER_SAMPLE * sample;
    const double margin = FIRST_RTO_ERRORS * error_noise(error);
    return timeout >= rto - margin &&
           timeout <= (fmax(rto, floored_rto(firsts, sample)) + margin) * (1 + MOST_SLACK);
}

bool is_within_normal_rto(const struct first_timeouts *firsts, double timeout)
{
    return timeout <= firsts->normal.measure.high * (1 + MOST_SLACK);
}

/* A sender that does not time its handshake gives first data the same RTO, whether we hold the
 * handshake's ACK or not. So, under a high floor, may one that does. */
static enum handshake read_handshake(const struct evidence *evidence,
                                     const struct error_model *error,
                                     const struct first_timeouts *firsts)
{
    const double prompt = firsts->first_data.measure.value;
    const double noise = error_noise(error);
    size_t held = 0;
    size_t unexplained = 0;
    numbers moved = {0};
    ARRAY_EACH(series, evidence->series) {
        const struct history *history = &series->ladder->history;
        const double timeout = series->gaps.items[0];
        const double sample = duration_seconds(history->samples[0]);
        if (!follows_chosen_samples(series) || history->sample_count != 1 || sample < LONG_SAMPLE)
            continue;
        held++;
        const bool explained = sample_explains(error, firsts, sample, timeout);
        unexplained += !explained;
        if (!is_unsampled_rto(error, firsts, sample, timeout) &&
            !numbers_agree(timeout, prompt, MOST_SLACK, noise) &&
            (explained || (timeout > prompt && timeout > sample)))
            ARRAY_PUSH(moved, timeout);
    }
    const bool may_be_loss = evidence->sender->observed.losses.count &&
                             numbers_quantile(&moved, 0) >
                                 LOST_RESEND_FACTOR * value_or(&firsts->initial, prompt) - noise;
    /* A cache that our other connections filled in the meantime moves it to the normal RTO. */
    const bool may_be_cache = is_within_normal_rto(firsts, numbers_median(&moved));
    const bool timed = 2 * moved.count > held;
    ARRAY_FREE(moved);
    if (timed)
        return may_be_loss || may_be_cache ? HANDSHAKE_IN_DOUBT : HANDSHAKE_TIMED;
    return 2 * unexplained > held ? HANDSHAKE_IGNORED : HANDSHAKE_IN_DOUBT;
}

/* A cache would change the RTO that a first sample gives. That must not be the initial RTO too. */
static bool starts_afresh(const struct evidence *evidence, const struct error_model *error,
                          const struct first_timeouts *firsts)
{
    size_t fitting = 0;
    size_t shorter = 0;
    ARRAY_EACH(series, evidence->series) {
        const struct history *history = &series->ladder->history;
        const double sample = duration_seconds(history->samples[0]);
        const double timeout = series->gaps.items[0];
        if (!series->fresh || !history->clean || history->sample_count != 1 ||
            is_unsampled_rto(error, firsts, sample, timeout))
            continue;
        if (is_first_rto(error, sample, timeout))
            fitting += follows_chosen_samples(series) && sample >= LONG_SAMPLE;
        else
            shorter += timeout < FIRST_RTO_PER_SAMPLE * sample && !series->ladder->handshake_resent;
    }
    /* What a cache holds changes during the run, and may give the formula's RTO by chance. */
    return fitting > 1 && shorter < evidence_witnesses(evidence);
}

struct start infer_start(const struct evidence *evidence, const struct error_model *error,
                         const struct first_timeouts *firsts, bool fixed_timer)
{
    struct start start = {read_handshake(evidence, error, firsts), .cached_from = NEVER};
    const bool timed = start.handshake == HANDSHAKE_TIMED;
    if (fixed_timer || (timed && starts_afresh(evidence, error, firsts)))
        return start;
    const struct measure *initial = &firsts->initial.measure;
    const double least =
        UNDER_INITIAL * (measure_is_known(initial) ? initial->low : STANDARD_INITIAL_RTO);
    const struct measure *first = &firsts->first_data.measure;
    /* Without an initial RTO to compare it with, one that is just the normal RTO is suspect too. */
    const bool is_normal = !measure_is_known(initial) && first->low <= firsts->normal.measure.high;
    const bool untested = start.handshake == HANDSHAKE_IGNORED && !measure_is_known(first);
    start.inherits = !timed && (first->high < least || is_normal || untested);

    /* A cached RTT would give first data about the normal RTO. That shows only if it is well
     * under the initial one, and only on connections that could have found it. */
    const instant cached = first_cache_entry(&evidence->sender->observed);
    const struct measure *unsampled = measure_is_known(initial) ? initial : first;
    instant tested = 0; /* when a connection was last seen to find none */
    bool undercut = false;
    ARRAY_EACH(series, evidence->series) {
        if (!series->fresh || !series->ladder->first_data ||
            series->ladder->history.established <= cached)
            continue;
        if (numbers_agree(series->gaps.items[0], unsampled->value, MOST_SLACK, error->tick))
            tested = time_max(tested, series->ladder->history.established);
        undercut |= !timed && series->gaps.items[0] + error->tick < UNDER_INITIAL * unsampled->low;
    }
    if (!tested || undercut || !(firsts->normal.measure.high < UNDER_INITIAL * unsampled->low))
        start.cached_from = cached;
    else if (!timed) /* Our first connections may have ended with too few samples to be cached. */
        start.cached_from = tested;
    return start;
}
