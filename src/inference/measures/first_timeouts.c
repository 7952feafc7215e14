/* The RTO at four points of a connection's life (paper 5.4, 5.6). */
#include "inference/measures/measures.h"
#include "inference/measures/timer.h"

static bool is_handshake(const struct findings *findings, const struct climb *climb)
{
    /* Unless the ladder doubles, a repeated SYN may be the application's doing. */
    const bool borne_out = climb->ladder->probed || climb->gaps.count < 2 ||
                           climb_doubles(findings, climb) ||
                           numbers_agree(climb->gaps.items[0], climb->gaps.items[1], 0.15, 0);
    return climb->fresh && !climb_is_data(climb) && borne_out;
}

static bool is_any_first_data(const struct findings *findings, const struct climb *climb)
{
    const struct ladder *ladder = climb->ladder;
    return climb->fresh && ladder->first_data && ladder->segment == SEGMENT_DATA &&
           (ladder->probed ? !ladder->timestamps : climb_doubles(findings, climb));
}

static bool is_first_data(const struct findings *findings, const struct climb *climb)
{
    const struct ladder *ladder = climb->ladder;
    return is_any_first_data(findings, climb) && !ladder->handshake_resent &&
           ladder->history.stimulus != STIMULUS_DELAYED_ACKS;
}

static bool is_after_syn_loss(const struct findings *findings, const struct climb *climb)
{
    return is_any_first_data(findings, climb) && climb->ladder->handshake_resent &&
           !climb->ladder->timestamps;
}

static bool is_normal(const struct findings *findings, const struct climb *climb)
{
    (void)findings;
    const struct history *history = &climb->ladder->history;
    return climb->fresh && history->stimulus == STIMULUS_PROMPT_ACKS &&
           history->sample_count >= SETTLED_SAMPLES;
}

static const struct {
    enum measure_id id;
    climb_filter *filter;
    const char *method;
    unsigned flights;
    const char *passive_reason;
} timeouts[] = {
    {MEASURE_RTO_INITIAL, is_handshake, "handshake-ladder", 0,
     "the capture shows no SYN or SYN-ACK timing out"},
    {MEASURE_RTO_FIRST_DATA, is_first_data, "withheld-ack", 0,
     "the capture shows no first data segment timing out"},
    {MEASURE_RTO_AFTER_SYN_LOSS, is_after_syn_loss, "withheld-ack", 0, NEEDS_PROBE},
    {MEASURE_RTO_NORM, is_normal, "prompt-ack", SETTLED_SAMPLES, NEEDS_PROBE},
};

static bool never_resends_synack(const struct findings *findings)
{
    ARRAY_EACH(climb, findings->climbs)
        if (climb->ladder->segment == SEGMENT_SYNACK)
            return false;
    return findings->sender.observed.lone_synacks.count > 0;
}

/* Wherever a capture joins a SYN's ladder, the gap there is at least the first. */
static double cut_handshake_bound(const struct findings *findings)
{
    double bound = INFINITY;
    ARRAY_EACH(climb, findings->climbs) {
        if (climb_is_data(climb) || !climb->whole)
            continue;
        const double *gaps = climb->gaps.items;
        const double rto =
            climb_doubles(findings, climb) ? fmax(gaps[0], gaps[1] / 2) : gaps[0] + findings->tick;
        bound = fmin(bound, rto + findings->jitter);
    }
    return bound;
}

/* Strangers' connections cross different paths, and one host's SYNs may start from RTTs that it
 * has cached. The commonest timer is then the answer, and the interval takes in the others. */
static struct measure estimate_passively(const struct findings *findings, climb_list *climbs,
                                         const char *method, struct citation *citation)
{
    numbers firsts = {0};
    ARRAY_EACH(climb, *climbs)
        ARRAY_PUSH(firsts, (*climb)->gaps.items[0]);
    const double middle = numbers_quantile(&firsts, 0.5);
    const double lower = numbers_quantile(&firsts, 0.25);
    const double upper = firsts.items[firsts.count - 1 - (firsts.count - 1) / 4];
    ARRAY_FREE(firsts);

    size_t kept = 0;
    ARRAY_EACH(climb, *climbs)
        if (numbers_agree((*climb)->gaps.items[0], middle, MOST_SLACK, 0))
            climbs->items[kept++] = *climb;
    climbs->count = kept;
    struct measure measure = timer_estimate(findings, climbs, method, citation);
    if (measure_is_known(&measure)) {
        measure.low = fmin(measure.low, lower);
        measure.high = fmax(measure.high, upper);
    }
    return measure;
}

void measure_first_timeouts(struct findings *findings)
{
    for (size_t i = 0; i < COUNT_OF(timeouts); i++) {
        const enum measure_id id = timeouts[i].id;
        struct measure *measure = findings_measure(findings, id);
        struct citation *citation = &findings->citations[id];
        climb_list climbs = climbs_where(findings, timeouts[i].filter);
        const bool needs_synack = id == MEASURE_RTO_INITIAL || id == MEASURE_RTO_AFTER_SYN_LOSS;
        if (climbs.count && findings->sender.probed)
            *measure = timer_estimate(findings, &climbs, timeouts[i].method, citation);
        else if (climbs.count)
            *measure = estimate_passively(findings, &climbs, timeouts[i].method, citation);
        else if (id == MEASURE_RTO_INITIAL && isfinite(cut_handshake_bound(findings)))
            *measure =
                measure_bound(KIND_AT_MOST, cut_handshake_bound(findings),
                              "the capture may have missed the start of its handshake ladder");
        else if (needs_synack && never_resends_synack(findings))
            *measure = measure_unknown("it never resends a SYN-ACK, as with SYN cookies");
        else
            *measure = measure_unknown(
                why_unmeasured(findings, timeouts[i].flights, timeouts[i].passive_reason));
        ARRAY_FREE(climbs);
    }
}
