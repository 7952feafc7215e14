#include "inference/measures/first_timeouts.h"

#include "inference/measures/timer.h"
#include "inference/reasons.h"

/* Of strangers' timeouts, the interval holds all but this share at either end. */
#define OUTLYING_SHARE 0.25

#define ONE_GAP "one repeated packet is all that shows it, and that may have another cause"

static bool is_handshake(const struct error_model *error, const struct series *series)
{
    /* Unless the ladder doubles, a repeated SYN may be the application's doing. */
    const bool borne_out =
        series->ladder->probed || series->gaps.count < 2 || series_doubles(series, error) ||
        numbers_agree(series->gaps.items[0], series->gaps.items[1], LEVEL_SHARE, 0);
    return series->fresh && !series_is_data(series) && borne_out;
}

static bool is_any_first_data(const struct error_model *error, const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    return series->fresh && ladder->first_data && ladder->segment == SEGMENT_DATA &&
           (ladder->probed ? !ladder->timestamps : series_doubles(series, error));
}

static bool is_first_data(const struct error_model *error, const struct series *series)
{
    const struct ladder *ladder = series->ladder;
    return is_any_first_data(error, series) && !ladder->handshake_resent &&
           ladder->history.stimulus != STIMULUS_DELAYED_ACKS;
}

static bool is_after_syn_loss(const struct error_model *error, const struct series *series)
{
    return is_any_first_data(error, series) && series->ladder->handshake_resent &&
           !series->ladder->timestamps;
}

static bool is_normal(const struct error_model *error, const struct series *series)
{
    (void)error;
    return series_is_normal(series);
}

/* A point in a connection's life. */
struct point {
    bool (*shown_by)(const struct error_model *error, const struct series *series);
    const char *method;
    unsigned flights;
    bool needs_synack_timeout;
    const char *passive_reason;
};

static const struct point initial = {is_handshake, "handshake-ladder", 0, true,
                                     "the capture shows no SYN or SYN-ACK timing out"};
static const struct point first_data = {is_first_data, "withheld-ack", 0, false,
                                        "the capture shows no first data segment timing out"};
static const struct point after_syn_loss = {is_after_syn_loss, "withheld-ack", 0, true,
                                            NEEDS_PROBE};
static const struct point normal = {is_normal, "prompt-ack", SETTLED_SAMPLES, false, NEEDS_PROBE};

static bool never_resends_synack(const struct evidence *evidence)
{
    ARRAY_EACH(series, evidence->series)
        if (series->ladder->segment == SEGMENT_SYNACK)
            return false;
    return evidence->sender->observed.lone_synacks.count > 0;
}

/* Wherever a capture joins a SYN's ladder, the gap there is at least the first. */
static double cut_handshake_bound(const struct evidence *evidence, const struct error_model *error)
{
    double bound = INFINITY;
    ARRAY_EACH(series, evidence->series) {
        if (series_is_data(series) || !series->whole ||
            (series->gaps.count < 2 && !series->ladder->probed))
            continue;
        const double *gaps = series->gaps.items;
        const double rto =
            series_doubles(series, error) ? fmax(gaps[0], gaps[1] / 2) : gaps[0] + error->tick;
        bound = fmin(bound, rto + error->jitter);
    }
    return bound;
}

/* One repeated packet may answer another that the capture lacks, or be the path's copy. A value
 * needs a second gap in the same ladder, or the same gap at another time on another connection. */
static bool is_borne_out(const series_list *list)
{
    const struct ladder *first = list->items[0]->ladder;
    ARRAY_EACH(series, *list) {
        const struct ladder *ladder = (*series)->ladder;
        const duration apart = llabs(ladder->rungs.items[0].time - first->rungs.items[0].time);
        if ((*series)->gaps.count > 1 ||
            (ladder->connection != first->connection && apart > ladder_gap(first, 1)))
            return true;
    }
    return false;
}

/* Strangers' connections cross different paths, and one host's SYNs may start from RTTs that it
 * has cached. The commonest timer is then the answer, and the interval takes in the others. */
static struct cited_measure estimate_passively(const struct evidence *evidence,
                                               const struct error_model *error, series_list *list,
                                               const char *method)
{
    numbers firsts = {0};
    ARRAY_EACH(series, *list)
        ARRAY_PUSH(firsts, (*series)->gaps.items[0]);
    const double middle = numbers_median(&firsts);
    const double lower = numbers_quantile(&firsts, OUTLYING_SHARE);
    const double upper =
        firsts.items[firsts.count - 1 - (size_t)(OUTLYING_SHARE * (double)(firsts.count - 1))];
    ARRAY_FREE(firsts);

    size_t kept = 0;
    ARRAY_EACH(series, *list)
        if (numbers_agree((*series)->gaps.items[0], middle, MOST_SLACK, 0))
            list->items[kept++] = *series;
    list->count = kept;
    if (!is_borne_out(list))
        return (struct cited_measure){.measure = measure_unknown(ONE_GAP)};
    struct cited_measure rto = timer_estimate(evidence, error, list, method);
    if (measure_is_known(&rto.measure)) {
        rto.measure.low = fmin(rto.measure.low, lower);
        rto.measure.high = fmax(rto.measure.high, upper);
    }
    return rto;
}

static struct measure without_timeouts(const struct evidence *evidence,
                                       const struct error_model *error, const struct point *point)
{
    const double bound = point == &initial ? cut_handshake_bound(evidence, error) : INFINITY;
    if (isfinite(bound))
        return measure_bound(KIND_AT_MOST, bound,
                             "the capture may have missed the start of its handshake ladder");
    if (point->needs_synack_timeout && never_resends_synack(evidence))
        return measure_unknown(NO_SYNACK_RESENT);
    return measure_unknown(why_unmeasured(evidence, point->flights, point->passive_reason));
}

static struct cited_measure rto_at(const struct evidence *evidence, const struct error_model *error,
                                   const struct point *point)
{
    series_list list = {0};
    ARRAY_EACH(series, evidence->series)
        if (point->shown_by(error, series))
            ARRAY_PUSH(list, series);
    if (!list.count)
        return (struct cited_measure){.measure = without_timeouts(evidence, error, point)};
    const struct cited_measure rto =
        evidence->sender->probed ? timer_estimate(evidence, error, &list, point->method)
                                 : estimate_passively(evidence, error, &list, point->method);
    ARRAY_FREE(list);
    return rto;
}

struct first_timeouts infer_first_timeouts(const struct evidence *evidence,
                                           const struct error_model *error)
{
    return (struct first_timeouts){
        .initial = rto_at(evidence, error, &initial),
        .first_data = rto_at(evidence, error, &first_data),
        .after_syn_loss = rto_at(evidence, error, &after_syn_loss),
        .normal = rto_at(evidence, error, &normal),
    };
}
