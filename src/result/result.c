#include "result/result.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "result/stall.h"

const struct measure_info measure_infos[MEASURE_COUNT] = {
    [MEASURE_RTT_MIN] = {"rtt_min", "Round trip, least", UNIT_SECONDS},
    [MEASURE_TIMESTAMP_TICK] = {"timestamp_tick", "Timestamp tick", UNIT_SECONDS},
    [MEASURE_GRANULARITY] = {"granularity", "Timer tick (G)", UNIT_SECONDS},
    [MEASURE_RTO_INITIAL] = {"rto_initial", "Initial RTO", UNIT_SECONDS},
    [MEASURE_RTO_FIRST_DATA] = {"rto_first_data", "RTO of first data", UNIT_SECONDS},
    [MEASURE_RTO_AFTER_SYN_LOSS] = {"rto_after_syn_loss", "RTO after SYN loss", UNIT_SECONDS},
    [MEASURE_RTO_NORM] = {"rto_norm", "Normal RTO", UNIT_SECONDS},
    [MEASURE_RTO_MIN] = {"rto_min", "Minimum RTO", UNIT_SECONDS},
    [MEASURE_RTO_MAX] = {"rto_max", "Maximum RTO", UNIT_SECONDS},
    [MEASURE_BACKOFF] = {"backoff", "Backoff factor", UNIT_FACTOR},
    [MEASURE_RETRIES] = {"retries", "Retries, busy", UNIT_COUNT},
    [MEASURE_RETRIES_IDLE] = {"retries_idle", "Retries, last reply", UNIT_COUNT},
    [MEASURE_SYNACK_RETRIES] = {"synack_retries", "SYN-ACK retries", UNIT_COUNT},
    [MEASURE_SFT_OBSERVED] = {"sft_observed", "SFT observed, busy", UNIT_SECONDS},
    [MEASURE_SFT_IDLE] = {"sft_idle", "SFT, last reply", UNIT_SECONDS},
    [MEASURE_GIVE_UP] = {"give_up", "Gives up after", UNIT_SECONDS},
    [MEASURE_SFT_WC] = {"sft_wc", "SFT at RTT + 2G", UNIT_SECONDS},
    [MEASURE_SFT_MIN] = {"sft_min", "SFT at minimum RTO", UNIT_SECONDS},
    [MEASURE_SFT_NORM] = {"sft_norm", "SFT at normal RTO", UNIT_SECONDS},
    [MEASURE_K] = {"k", "Variance weight K", UNIT_FACTOR},
    [MEASURE_ALPHA] = {"alpha", "SRTT gain alpha", UNIT_FACTOR},
    [MEASURE_BETA] = {"beta", "RTTVAR gain beta", UNIT_FACTOR},
    [MEASURE_SFT_SAFE] = {"sft_safe", "SFT, any client", UNIT_SECONDS},
    [MEASURE_SFT_DOWNLOAD] = {"sft_download", "SFT, download", UNIT_SECONDS},
    [MEASURE_SFT_WAITING] = {"sft_waiting", "SFT, waiting", UNIT_SECONDS},
    [MEASURE_KEEPALIVE_IDLE] = {"keepalive_idle", "Keep-alive after", UNIT_SECONDS},
    [MEASURE_KEEPALIVE_INTERVAL] = {"keepalive_interval", "Keep-alive interval", UNIT_SECONDS},
    [MEASURE_KEEPALIVE_PROBES] = {"keepalive_probes", "Keep-alive probes", UNIT_COUNT},
};

const char *const measure_kind_prefixes[KIND_COUNT] = {"", "", "", "at least ", "at most "};
const char *const measure_kind_names[KIND_COUNT] = {"unknown", "measured", "derived", "at_least",
                                                    "at_most"};
const char *const retry_limit_names[LIMIT_COUNT] = {NULL, "count", "deadline"};
const char *const level_names[LEVEL_COUNT] = {"SHOULD", "MUST"};
const char *const verdict_names[VERDICT_COUNT] = {"unknown", "pass", "fail"};
const char *const conformance_names[CONFORMANCE_COUNT] = {"unknown", "conforms", "deviates",
                                                          "violates"};
const char *const segment_kind_names[SEGMENT_KIND_COUNT] = {"syn", "synack", "data", "fin"};
const char *const ladder_end_names[END_COUNT] = {"open", "acked", "reset", "gave_up"};
const char *const stimulus_names[STIMULUS_COUNT] = {NULL,      "prompt-ack",    "delayed-ack",
                                                    "pre-ack", "advanced-echo", "aged-echo"};
const char *const state_names[STATE_COUNT] = {"reply", "download", "waiting"};
const char *const run_event_names[RUN_EVENT_KIND_COUNT] = {"restart", "path_down", "prober_paused",
                                                           "target_silent"};
const char *const ladder_role_names[ROLE_COUNT] = {NULL, "sft_observed", "sft_idle"};

struct result *result_new(void)
{
    struct result *result = memory_new(1, sizeof *result);
    result->status = "ok";
    for (size_t i = 0; i < MEASURE_COUNT; i++)
        result->measures[i] = measure_unknown("the host was not measured");
    result->survival.limited_by = STATE_COUNT;
    for (size_t i = 0; i < STATE_COUNT; i++)
        result->survival.states[i].sft = result->survival.states[i].lets_go =
            result->measures[MEASURE_SFT_SAFE];
    return result;
}

void result_free(struct result *result)
{
    if (!result)
        return;
    ARRAY_EACH(check, result->checks)
        ARRAY_FREE(check->frames);
    ARRAY_EACH(ladder, result->ladders) {
        ARRAY_FREE(ladder->frames);
        ARRAY_FREE(ladder->gaps);
    }
    for (size_t i = 0; i < STATE_COUNT; i++)
        ARRAY_FREE(result->survival.states[i].stalls);
    ARRAY_EACH(event, result->events)
        ARRAY_FREE(event->frames);
    ARRAY_FREE(result->events);
    ARRAY_EACH(text, result->texts)
        free(*text);
    ARRAY_FREE(result->checks);
    ARRAY_FREE(result->ladders);
    stalls_free(&result->stalls);
    ARRAY_FREE(result->outages);
    ARRAY_FREE(result->notes);
    ARRAY_FREE(result->texts);
    gate_free(&result->gate);
    free(result);
}

const char *result_text(struct result *result, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    const size_t size = length > 0 ? (size_t)length + 1 : 1;
    char *text = memory_new(size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    ARRAY_PUSH(result->texts, text);
    return text;
}

const char *result_keep(struct result *result, const char *text)
{
    return text ? result_text(result, "%s", text) : NULL;
}

void result_fail(struct result *result, const char *status, const char *error)
{
    result->status = result_text(result, "%s", status);
    result->error = result_text(result, "%s", error);
}

bool result_is_ok(const struct result *result)
{
    return strcmp(result->status, "ok") == 0;
}

bool result_went_silent(const struct result *result)
{
    return strcmp(result->status, STATUS_WENT_SILENT) == 0;
}

double outage_seconds(duration length)
{
    return duration_seconds(length / MILLISECOND * MILLISECOND);
}

bool result_has_outage(const struct result *result, duration length)
{
    ARRAY_EACH(outage, result->outages)
        if (fabs(outage->duration - outage_seconds(length)) < 1e-6)
            return true;
    return false;
}

bool result_asks_outage(const struct result *result)
{
    return result->outages.count > 0 || result->gate.outages;
}

bool check_is_allowed(const struct check *check, const struct gate *gate)
{
    return check->verdict == VERDICT_FAIL && rule_is_among(check->rule, &gate->allowed);
}

bool check_breaks_gate(const struct check *check, const struct gate *gate)
{
    const bool at_level =
        gate->fail_on == GATE_SHOULD || (gate->fail_on == GATE_MUST && check->level == LEVEL_MUST);
    return check->verdict == VERDICT_FAIL && at_level && !check_is_allowed(check, gate);
}
