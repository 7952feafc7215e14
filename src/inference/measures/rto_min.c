/* The floor under the RTO (paper 5.6). Any timeout bounds it from above. It is
 * measured only once the samples have left next to nothing of the RTT in it. */
#include "inference/measures/measures.h"
#include "inference/measures/timer.h"

static const char *const methods[STIMULUS_COUNT] = {
    [STIMULUS_PROMPT_ACKS] = "prompt-ack",
    [STIMULUS_DELAYED_ACKS] = "delayed-ack",
    [STIMULUS_PRE_ACKS] = "pre-ack",
    [STIMULUS_ADVANCED_ECHO] = "advanced-echo",
};

/* The estimate that the sender held. An advanced echo counts only if it visibly worked. */
static struct estimate estimate_of(const struct findings *findings, const struct climb *climb)
{
    const struct history *history = &climb->ladder->history;
    const struct measure *normal = findings_measure(findings, MEASURE_RTO_NORM);
    const double gain = history->estimate.srtt - history->by_echo.srtt;
    const bool believed = history->stimulus == STIMULUS_ADVANCED_ECHO && measure_is_known(normal) &&
                          climb->gaps.items[0] + findings->tick < normal->low - gain / 2;
    return believed ? history->by_echo : history->estimate;
}

static bool is_settled(const struct findings *findings, const struct climb *climb)
{
    (void)findings;
    const struct history *history = &climb->ladder->history;
    return climb->fresh && history->sample_count >= SETTLED_SAMPLES &&
           history->stimulus != STIMULUS_AGED_ECHO;
}

/* Whether the timeout is well above what the samples call for, so that a floor holds it up. */
static bool is_held_up(const struct findings *findings, const struct climb *climb)
{
    const struct estimate estimate = estimate_of(findings, climb);
    /* Under pre-ACKs the path's jitter is in our samples, but hardly in the sender's. */
    const double variance = fmax(0, 4 * estimate.rttvar - 2 * findings->jitter);
    return is_settled(findings, climb) && estimate.srtt + variance < 0.6 * climb->gaps.items[0];
}

static bool is_compressed(const struct findings *findings, const struct climb *climb)
{
    const double spare = findings->floor_form == FLOOR_UNDER_VARIANCE ? 0.035 : 0.02;
    return is_held_up(findings, climb) &&
           (findings->floor_form == FLOOR_UNDER_RTO ||
            estimate_of(findings, climb).srtt < spare * climb->gaps.items[0] + 0.0045);
}

static const struct climb *shortest(const climb_list *climbs)
{
    const struct climb *best = climbs->items[0];
    ARRAY_EACH(climb, *climbs)
        if ((*climb)->gaps.items[0] < best->gaps.items[0])
            best = *climb;
    return best;
}

/* A higher SRTT with little variance either lifts the RTO by as much, or shows that it does not. */
static enum floor_form find_floor_form(const struct findings *findings)
{
    climb_list held = climbs_where(findings, is_held_up);
    enum floor_form form = FLOOR_UNKNOWN;
    const struct climb *lowest = held.count ? shortest(&held) : NULL;
    ARRAY_EACH(climb, findings->climbs) {
        /* An advanced echo may have worked unseen, which would look like an SRTT that adds nothing.
         */
        if (!lowest || !is_settled(findings, climb) ||
            climb->ladder->history.stimulus == STIMULUS_ADVANCED_ECHO)
            continue;
        const struct estimate estimate = estimate_of(findings, climb);
        const double floor = lowest->gaps.items[0];
        const double rise = estimate.srtt - estimate_of(findings, lowest).srtt;
        const double lift = climb->gaps.items[0] - floor;
        const double noise = findings->tick + findings->jitter;
        if (rise < 2 * noise || rise < floor / 8 || 4 * estimate.rttvar > floor / 3)
            continue;
        if (lift + noise < rise - findings->slack * floor && estimate_rto(estimate) < floor)
            form = FLOOR_UNDER_RTO;
        else if (lift > 0.8 * rise && lift < 2.5 * rise && form == FLOOR_UNKNOWN)
            form = FLOOR_UNDER_VARIANCE;
    }
    ARRAY_FREE(held);
    return form;
}

static struct measure measure_floor(struct findings *findings, climb_list *climbs)
{
    const struct climb *lowest = shortest(climbs);
    const double left = estimate_of(findings, lowest).srtt;
    const bool adds = findings->floor_form != FLOOR_UNDER_RTO;
    /* Only ladders as well compressed as the best are copies of it. */
    size_t kept = 0;
    enum stimulus stimulus = lowest->ladder->history.stimulus;
    ARRAY_EACH(climb, *climbs) {
        if ((*climb)->ladder->history.stimulus == STIMULUS_PRE_ACKS)
            stimulus = STIMULUS_PRE_ACKS;
        if (!adds || estimate_of(findings, *climb).srtt < left + 0.003)
            climbs->items[kept++] = *climb;
    }
    climbs->count = kept;
    struct measure measure =
        timer_estimate(findings, climbs, methods[stimulus], &findings->citations[MEASURE_RTO_MIN]);
    if (!measure_is_known(&measure) || !adds)
        return measure;
    /* What is left of SRTT is in the timeout, and once more if the sender paces. */
    measure.value -= findings->floor_form == FLOOR_UNDER_VARIANCE ? left : 0;
    /* The sum is then rounded up to a tick. */
    const bool tick_known = measure_is_known(findings_measure(findings, MEASURE_GRANULARITY));
    const double tick = tick_known ? findings->tick : fmin(findings->tick, measure.value / 4);
    measure.low = fmax(0, fmin(measure.value - tick, measure.low) - 2 * left);
    return measure;
}

/* The most that a ladder's RTO can be, or INFINITY if it might not be a timeout at all. */
static double upper_bound(const struct findings *findings, const struct climb *climb)
{
    const double *gaps = climb->gaps.items;
    if (!climb_is_data(climb))
        return INFINITY;
    if (climb_doubles(findings, climb))
        return fmax(gaps[0], gaps[1] / 2) + findings->jitter;
    if (climb->ladder->probed && climb->whole)
        return gaps[0] + findings->tick + findings->jitter;
    if (climb->gaps.count > 2 && numbers_agree(2 * gaps[1], gaps[2], MOST_SLACK, 0))
        return gaps[1] / 2 + findings->jitter;
    return climb->gaps.count > 2 ? gaps[1] + findings->jitter : INFINITY;
}

/* An early timeout may still be the initial RTO, so settled ones come first. */
static struct measure bound_floor(struct findings *findings, bool settled)
{
    numbers bounds = {0};
    ARRAY_EACH(climb, findings->climbs)
        if (isfinite(upper_bound(findings, climb)) && (!settled || is_settled(findings, climb)))
            ARRAY_PUSH(bounds, upper_bound(findings, climb));
    const double bound = numbers_low(&bounds);
    ARRAY_FREE(bounds);
    if (isnan(bound))
        return measure_unknown(why_unmeasured(findings, 0, "the capture shows no data ladder"));
    ARRAY_EACH(climb, findings->climbs)
        if (upper_bound(findings, climb) <= bound && (!settled || is_settled(findings, climb)))
            cite_gap(&findings->citations[MEASURE_RTO_MIN], climb, !climb->whole);
    return measure_bound(
        KIND_AT_MOST, bound,
        settled ? "the path's RTT could not be taken out of the RTO; probe from closer, with no "
                  "stateful firewall between"
                : why_unmeasured(findings, SETTLED_SAMPLES,
                                 "a lower RTT might give a lower RTO; run tprobe probe"));
}

void measure_rto_min(struct findings *findings)
{
    bool settled = false;
    ARRAY_EACH(climb, findings->climbs) {
        settled |= is_settled(findings, climb);
        findings->floor_pressed |=
            is_settled(findings, climb) && estimate_rto(estimate_of(findings, climb)) < 0.7;
        /* A ladder that climbs is two timeouts, each a witness to the other. */
        if (upper_bound(findings, climb) < 1)
            findings->floor_witnesses += climb->gaps.count > 1 ? 2 : 1;
    }
    findings->floor_form = find_floor_form(findings);
    climb_list climbs = climbs_where(findings, is_compressed);
    struct measure *floor = findings_measure(findings, MEASURE_RTO_MIN);
    if (climbs.count)
        *floor = measure_floor(findings, &climbs);
    /* Above the normal RTO, every ladder that it rests on has lost a resend. */
    if (!climbs.count || floor->low > findings_measure(findings, MEASURE_RTO_NORM)->high) {
        findings->citations[MEASURE_RTO_MIN].count = 0;
        *floor = bound_floor(findings, settled);
    }
    ARRAY_FREE(climbs);
}
