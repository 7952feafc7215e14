#include "result/requirement.h"

static const char *reason_or_none(const char *reason)
{
    return reason ? reason : "the result does not say why";
}

static const char *why_unsettled_in_trials(const struct result *result, enum connection_state state)
{
    ARRAY_EACH(outage, result->outages) {
        if (!outage->has_states && state != STATE_REPLY)
            return "the release that saved this result tried only replies; probe again";
        const struct state_outcome whole = {outage->survived, outage->stall, outage->reason};
        const struct state_outcome *outcome = outage->has_states ? &outage->states[state] : &whole;
        if (outcome->survived == VERDICT_UNKNOWN)
            return reason_or_none(outcome->reason);
    }
    return NULL;
}

/* A bound settles nothing. A waiting connection without keep-alives has no limit to find, so it is
 * settled once it has been watched for as long as the other states took to show theirs. */
static const char *why_limit_unsettled(const struct result *result, enum connection_state state)
{
    const struct state_limit *limit = &result->survival.states[state];
    const struct measure *sft = &limit->sft;
    if (limit->tried && state == STATE_WAITING && sft->kind == KIND_UNKNOWN)
        sft = &result->measures[MEASURE_SFT_SAFE];
    return limit->tried && measure_is_known(sft) ? NULL : reason_or_none(sft->reason);
}

static const char *why_state_unsettled(const struct result *result, enum connection_state state)
{
    if (result->outages.count > 0)
        return why_unsettled_in_trials(result, state);
    if (result->survival.assessed)
        return why_limit_unsettled(result, state);
    return "the result holds no trial of any state; use tprobe probe";
}

static bool is_known_name(const struct result *result, const char *name)
{
    bool known = strcmp(name, GATE_ALL) == 0;
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        known |= strcmp(name, state_names[state]) == 0;
    ARRAY_EACH(check, result->checks)
        known |= rule_is_named(check->rule, name);
    return known;
}

requirement_list requirements_of(const struct result *result)
{
    const gate_names *names = &result->gate.required;
    requirement_list list = {0};
    if (!result_is_ok(result))
        return list;

    /* An outage trial runs none of the rules' experiments. */
    const bool all = gate_names_hold(names, GATE_ALL);
    const bool all_rules = all && !result_asks_outage(result);
    ARRAY_EACH(check, result->checks) {
        const char *unsettled =
            check->verdict == VERDICT_UNKNOWN ? reason_or_none(check->observed) : NULL;
        if (all_rules || rule_is_among(check->rule, names))
            ARRAY_PUSH(list, (struct requirement){check->rule, check, unsettled});
    }
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        if (all || gate_names_hold(names, state_names[state]))
            ARRAY_PUSH(list, (struct requirement){state_names[state], NULL,
                                                  why_state_unsettled(result, state)});
    ARRAY_EACH(name, *names)
        if (!is_known_name(result, *name))
            ARRAY_PUSH(list, (struct requirement){
                                 *name, NULL, "the result has no such rule; check its --standard"});
    return list;
}
