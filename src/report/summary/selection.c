#include "report/summary/selection.h"

#include <math.h>

#include "report/compare/comparison.h"

bool result_was_probed(const struct result *result)
{
    return result->probed || result->target || result->outages.count > 0 ||
           result->ladders.count + result->stalls.count == 0;
}

bool result_is_unanswered(const struct result *result)
{
    const struct trials trials = trials_of(result);
    return !result_is_ok(result) && headline_sft(result)->kind == KIND_UNKNOWN &&
           isnan(trials.survived) && isnan(trials.died);
}

bool result_was_profiled(const struct result *result)
{
    return result_was_probed(result) && result->outages.count == 0 &&
           (result_is_ok(result) || result_went_silent(result) || result->ladders.count > 0);
}

const struct check *next_check(const struct result *result, const struct check *previous)
{
    const int unprofiled = result->outages.count > 0 ? VERDICT_FAIL : VERDICT_PASS;
    const int last = result_was_profiled(result) ? VERDICT_UNKNOWN : unprofiled;
    size_t start = previous ? (size_t)(previous - result->checks.items) + 1 : 0;
    for (int verdict = previous ? (int)previous->verdict : VERDICT_FAIL; verdict >= last;
         verdict--, start = 0)
        for (size_t i = start; i < result->checks.count; i++)
            if ((int)result->checks.items[i].verdict == verdict)
                return &result->checks.items[i];
    return NULL;
}

const struct measure *observed_sft(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    if (idle->kind == KIND_UNKNOWN || busy->kind == KIND_UNKNOWN)
        return idle->kind == KIND_UNKNOWN ? busy : idle;
    const struct measure *less = idle->value < busy->value ? idle : busy;
    const struct measure *more = less == idle ? busy : idle;
    /* A bound that reaches into the other's interval says nothing against it. */
    return less->kind == KIND_AT_LEAST && measure_is_known(more) && less->value >= more->low ? more
                                                                                             : less;
}

const struct measure *headline_sft(const struct result *result)
{
    const struct measure *safe = &result->measures[MEASURE_SFT_SAFE];
    return safe->kind == KIND_UNKNOWN ? observed_sft(result) : safe;
}

bool sfts_differ(const struct result *result)
{
    const struct measure *retries = &result->measures[MEASURE_RETRIES];
    const struct measure *retries_idle = &result->measures[MEASURE_RETRIES_IDLE];
    const bool same_count = measure_is_known(retries) && measure_is_known(retries_idle) &&
                            retries->value == retries_idle->value;
    return !same_count &&
           measures_contradict(MEASURE_SFT_OBSERVED, &result->measures[MEASURE_SFT_OBSERVED],
                               &result->measures[MEASURE_SFT_IDLE]);
}

bool idle_leads(const struct result *result)
{
    const struct measure *busy = &result->measures[MEASURE_SFT_OBSERVED];
    const struct measure *idle = &result->measures[MEASURE_SFT_IDLE];
    return observed_sft(result) == idle && (busy->kind != idle->kind || sfts_differ(result));
}

void key_measures(const struct result *result, enum measure_id ids[KEY_MEASURE_COUNT])
{
    const bool idle = idle_leads(result);
    const enum measure_id chosen[KEY_MEASURE_COUNT] = {
        MEASURE_GRANULARITY,
        MEASURE_RTO_INITIAL,
        MEASURE_RTO_MIN,
        MEASURE_RTO_MAX,
        idle ? MEASURE_RETRIES_IDLE : MEASURE_RETRIES,
        idle ? MEASURE_SFT_IDLE : MEASURE_SFT_OBSERVED,
    };
    memcpy(ids, chosen, sizeof chosen);
}

double ladder_span(const struct result_ladder *ladder)
{
    double span = 0;
    ARRAY_EACH(gap, ladder->gaps)
        span += *gap;
    return span;
}

/* Resends that no timer caused are no stall, however far apart. */
static bool stalls_longer(const struct result_ladder *a, const struct result_ladder *b)
{
    if ((a->timeouts > 0) != (b->timeouts > 0))
        return a->timeouts > 0;
    return ladder_span(a) > ladder_span(b);
}

size_t longest_ladders(const struct result *result, const struct result_ladder **longest,
                       size_t most)
{
    size_t count = 0;
    ARRAY_EACH(ladder, result->ladders) {
        size_t place = count;
        for (; place > 0 && stalls_longer(ladder, longest[place - 1]); place--)
            if (place < most)
                longest[place] = longest[place - 1];
        if (place < most)
            longest[place] = ladder;
        count += count < most;
    }
    return count;
}

size_t sft_ladders(const struct result *result, const struct result_ladder *ladders[2])
{
    const bool idle = idle_leads(result);
    const enum ladder_role order[2] = {idle ? ROLE_SFT_IDLE : ROLE_SFT_OBSERVED,
                                       idle ? ROLE_SFT_OBSERVED : ROLE_SFT_IDLE};
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        ARRAY_EACH(ladder, result->ladders) {
            if (ladder->role == order[i]) {
                ladders[count++] = ladder;
                break;
            }
        }
    }
    return count;
}

struct trials trials_of(const struct result *result)
{
    struct trials trials = {NAN, NAN};
    ARRAY_EACH(outage, result->outages) {
        if (outage->survived == VERDICT_PASS)
            trials.survived = fmax(trials.survived, outage->duration);
        if (outage->survived == VERDICT_FAIL)
            trials.died = fmin(trials.died, outage->duration);
    }
    return trials;
}

/* The longest that was survived: its unknown states are those that could not be tried. */
static const struct outage *telling_trial(const struct result *result)
{
    const double longest = trials_of(result).survived;
    ARRAY_EACH(outage, result->outages)
        if (outage->survived == VERDICT_PASS && outage->duration >= longest)
            return outage;
    return result->outages.items;
}

bool state_was_tried(const struct result *result, enum connection_state state)
{
    if (result->outages.count > 0) {
        const struct outage *trial = telling_trial(result);
        return trial->has_states ? trial->states[state].survived != VERDICT_UNKNOWN
                                 : state == STATE_REPLY && trial->survived != VERDICT_UNKNOWN;
    }
    if (result->survival.assessed)
        return result->survival.states[state].tried;
    return state == STATE_REPLY && observed_sft(result)->kind != KIND_UNKNOWN;
}

const char *why_not_tried(const struct result *result, enum connection_state state)
{
    if (result->outages.count > 0)
        return telling_trial(result)->has_states ? telling_trial(result)->states[state].reason
                                                 : NULL;
    return result->survival.assessed ? result->survival.states[state].sft.reason : NULL;
}

bool result_tried_everything(const struct result *result)
{
    bool all = !result->survival.before_login;
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        all &= state_was_tried(result, state);
    return all;
}
