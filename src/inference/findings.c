/* Computes every measure. Each is a constant made from those above it, so the compiler holds
 * them to their order. */
#include "inference/findings.h"

#include "events/listing.h"
#include "inference/controls/consistency.h"
#include "inference/controls/proxied.h"
#include "inference/cut.h"
#include "inference/listing.h"
#include "inference/measures/gains.h"
#include "inference/measures/rtt.h"
#include "inference/measures/sfts.h"
#include "inference/measures/timestamp_tick.h"
#include "inference/survival/survival.h"
#include "result/stall.h"

static void record(struct findings *findings, enum measure_id id, const struct cited_measure *cited)
{
    findings->result->measures[id] = cited->measure;
    findings->citations[id] = cited->citation;
    if (!cited->step)
        return;
    struct result *result = findings->result;
    findings->steps[id] =
        result_text(result, "from a gap of %s, %s", seconds_text(cited->gap).text, cited->step);
    /* A prober's reasons end in their remedies, and its bounds seldom need the step. */
    if (!findings->sender.probed)
        result->measures[id].reason =
            result_text(result, "%s; %s", findings->steps[id], cited->measure.reason);
}

static void infer_measures(struct findings *findings, const struct evidence *evidence,
                           const struct path_delay *path)
{
    struct measure *const out = findings->result->measures;
    out[MEASURE_RTT_MIN] = path->rtt;

    const struct measure stamp_tick = infer_timestamp_tick(evidence, path->jitter);
    out[MEASURE_TIMESTAMP_TICK] = stamp_tick;

    const struct granularity tick = infer_granularity(evidence, path->jitter, &stamp_tick);
    out[MEASURE_GRANULARITY] = tick.measure;

    const struct backoff backoff = infer_backoff(evidence, &tick);
    const struct error_model *const error = &backoff.error;
    record(findings, MEASURE_BACKOFF, &backoff.factor);

    const struct first_timeouts firsts = infer_first_timeouts(evidence, error);
    record(findings, MEASURE_RTO_INITIAL, &firsts.initial);
    record(findings, MEASURE_RTO_FIRST_DATA, &firsts.first_data);
    record(findings, MEASURE_RTO_AFTER_SYN_LOSS, &firsts.after_syn_loss);
    record(findings, MEASURE_RTO_NORM, &firsts.normal);

    const struct sample_clock clock = infer_sample_clock(evidence, error, &stamp_tick);
    const struct rto_min rto_min = infer_rto_min(evidence, error, &firsts, clock.rto_unit);
    record(findings, MEASURE_RTO_MIN, &rto_min.floor);

    const struct rto_max rto_max = infer_rto_max(evidence, &backoff);
    const struct measure *const cap = &rto_max.cap.measure;
    record(findings, MEASURE_RTO_MAX, &rto_max.cap);

    const struct retries retries = infer_retries(evidence, error, cap);
    out[MEASURE_RETRIES] = retries.busy.resends;
    out[MEASURE_SFT_OBSERVED] = retries.busy.sft;
    out[MEASURE_RETRIES_IDLE] = retries.idle.resends;
    out[MEASURE_SFT_IDLE] = retries.idle.sft;
    record(findings, MEASURE_GIVE_UP, &retries.give_up);
    out[MEASURE_SYNACK_RETRIES] = infer_synack_retries(evidence, error, cap);

    const struct timer_model timer = {error, &backoff, cap, &retries};
    out[MEASURE_SFT_WC] =
        derive_sft(&timer, worst_case_rto(evidence->sender, &path->rtt, &tick.measure));
    out[MEASURE_SFT_MIN] = derive_sft(&timer, rto_min.floor.measure);
    out[MEASURE_SFT_NORM] = derive_sft(&timer, firsts.normal.measure);

    const struct survival_inputs known = {
        evidence, &backoff, &rto_min,        &firsts.initial.measure,
        cap,      &retries, path->rtt.value, clock.tick};
    infer_survival(&known, findings->result);

    const struct start start = infer_start(evidence, error, &firsts, rto_max.fixed);
    const response_list responses =
        responses_of(evidence, error, &firsts, &start, rto_max.fixed ? error->tick : clock.tick);
    const struct fitted_gains gains =
        infer_gains(evidence, error, &responses, &backoff, &rto_min, cap);
    record(findings, MEASURE_K, &gains.k);
    out[MEASURE_ALPHA] = gains.alpha;
    out[MEASURE_BETA] = gains.beta;

    const struct ladder *const roles[ROLE_COUNT] = {
        [ROLE_SFT_OBSERVED] = retries.busy.ladder, [ROLE_SFT_IDLE] = retries.idle.ladder};
    list_ladders(findings->result, evidence->sender, roles);

    findings->error = *error;
    findings->backoff = backoff;
    findings->rto_min = rto_min;
    findings->rto_max = rto_max;
    findings->start = start;
    findings->clock = clock;
    findings->responses = responses;
}

struct findings *findings_new(struct sender sender)
{
    struct findings *findings = memory_new(1, sizeof *findings);
    findings->sender = sender;
    findings->result = result_new();
    findings->result->endpoint = sender.endpoint;
    findings->result->has_port = sender.has_port;
    findings->result->stalls = stalls_copy(&sender.stalls);
    findings->result->probed = sender.probed;

    cut_at_events(&findings->sender);
    ARRAY_EACH(event, sender.observed.events.all)
        list_event(findings->result, &sender.endpoint, event, sender.observed.events.first_syn);

    const struct path_delay path = infer_path_delay(&sender);
    findings->evidence = evidence_of(&findings->sender, path.rtt.value, path.jitter);
    list_outages(findings->result, &findings->sender.observed);
    list_notes(findings->result, &findings->evidence);
    infer_measures(findings, &findings->evidence, &path);
    if (sender.observed.proxied_rtts.count)
        attribute_handshake_to_proxy(findings->result);
    withdraw_contradictions(findings->result);
    return findings;
}

struct result *findings_release(struct findings *findings)
{
    struct result *result = findings->result;
    ARRAY_FREE(findings->responses);
    evidence_free(&findings->evidence);
    sender_free(&findings->sender);
    free(findings);
    return result;
}
