#include "report/data/json_survival.h"

#include <math.h>

#include "report/data/json.h"

static void put_outcome(json_t *object, enum verdict survived, double stall, const char *reason)
{
    json_put(object, "survived", json_from_verdict(survived));
    json_put(object, "stall", json_from_number(stall));
    json_put_text_if_any(object, "reason", reason);
}

static json_t *append_state(json_t *array, enum connection_state state)
{
    json_t *object = json_object();
    json_put(object, "state", json_string(state_names[state]));
    json_array_append_new(array, object);
    return object;
}

static json_t *from_outage(const struct outage *outage)
{
    json_t *object = json_object();
    json_put(object, "duration", json_from_number(outage->duration));
    put_outcome(object, outage->survived, outage->stall, outage->reason);
    if (!outage->has_states)
        return object;
    json_t *states = json_put_array(object, "states");
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        const struct state_outcome *outcome = &outage->states[state];
        put_outcome(append_state(states, state), outcome->survived, outcome->stall,
                    outcome->reason);
    }
    return object;
}

static void put_limit(json_t *object, const struct state_limit *limit)
{
    json_put(object, "tried", json_boolean(limit->tried));
    json_put(object, "sft", json_from_measure(&limit->sft));
    json_put(object, "lets_go", json_from_measure(&limit->lets_go));
    json_put_text_if_any(object, "cause", limit->cause);
    json_t *steps = json_put_array(object, "steps");
    ARRAY_EACH(step, limit->stalls) {
        json_t *pair = json_object();
        json_put(pair, "outage", json_from_number(step->outage));
        json_put(pair, "stall", json_from_number(step->stall));
        json_array_append_new(steps, pair);
    }
}

void json_put_survival(json_t *object, const struct result *result)
{
    json_t *outages = json_put_array(object, "outages");
    ARRAY_EACH(outage, result->outages)
        json_array_append_new(outages, from_outage(outage));

    const struct survival *survival = &result->survival;
    if (survival->before_login)
        json_put(object, "before_login", json_true());
    if (!survival->assessed)
        return;
    json_t *states = json_put_array(object, "states");
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        put_limit(append_state(states, state), &survival->states[state]);
}

/* STATE_COUNT for none, and for one that a later release added. */
static enum connection_state read_state(struct json_source *source, const json_t *object,
                                        const char *key)
{
    const char *name = source_text(source, object, key);
    enum connection_state state = 0;
    while (state < STATE_COUNT && !(name && strcmp(name, state_names[state]) == 0))
        state++;
    return state;
}

static struct state_outcome read_outcome(struct json_source *source, const json_t *object,
                                         struct result *result)
{
    return (struct state_outcome){
        .survived = source_verdict(source, object, "survived"),
        .stall = source_number(source, object, "stall"),
        .reason = result_keep(result, source_text(source, object, "reason")),
    };
}

static struct outage read_outage(struct json_source *source, const json_t *object,
                                 struct result *result)
{
    source->place = "an outage";
    const struct state_outcome whole = read_outcome(source, object, result);
    const json_t *states = source_list(source, object, "states");
    struct outage outage = {
        .duration = source_as_number(source, source_member(object, "duration"), "duration"),
        .survived = whole.survived,
        .stall = whole.stall,
        .reason = whole.reason,
        .has_states = json_array_size(states) > 0,
    };
    for (enum connection_state state = 0; state < STATE_COUNT; state++)
        outage.states[state].stall = NAN;
    for (size_t i = 0; i < json_array_size(states); i++) {
        const json_t *entry = json_array_get(states, i);
        const enum connection_state state = read_state(source, entry, "state");
        if (state < STATE_COUNT)
            outage.states[state] = read_outcome(source, entry, result);
    }
    return outage;
}

static void read_limit(struct json_source *source, const json_t *object, struct result *result,
                       struct state_limit *limit)
{
    limit->tried = json_is_true(source_member(object, "tried"));
    limit->sft = source_measure(source, source_member(object, "sft"), result);
    limit->lets_go = source_measure(source, source_member(object, "lets_go"), result);
    limit->cause = result_keep(result, source_text(source, object, "cause"));
    limit->stalls.count = 0;
    const json_t *steps = source_list(source, object, "steps");
    for (size_t i = 0; i < json_array_size(steps); i++) {
        const json_t *pair = json_array_get(steps, i);
        const struct stall_step step = {
            .outage = source_as_number(source, source_member(pair, "outage"), "outage"),
            .stall = source_number(source, pair, "stall"),
        };
        ARRAY_PUSH(limit->stalls, step);
    }
}

void source_survival(struct json_source *source, const json_t *object, struct result *result)
{
    source->place = "a result";
    const json_t *outages = source_list(source, object, "outages");
    const json_t *states = source_list(source, object, "states");
    for (size_t i = 0; i < json_array_size(outages) && !source->failed; i++) {
        const struct outage outage = read_outage(source, json_array_get(outages, i), result);
        ARRAY_PUSH(result->outages, outage);
    }

    struct survival *survival = &result->survival;
    survival->assessed = json_array_size(states) > 0;
    survival->before_login = json_is_true(source_member(object, "before_login"));
    source->place = measure_infos[MEASURE_SFT_SAFE].name;
    const json_t *safe = json_object_get(json_object_get(object, "measures"), source->place);
    survival->limited_by = read_state(source, safe, "limited_by");
    source->place = "a state";
    for (size_t i = 0; i < json_array_size(states); i++) {
        const json_t *entry = json_array_get(states, i);
        const enum connection_state state = read_state(source, entry, "state");
        if (state < STATE_COUNT)
            read_limit(source, entry, result, &survival->states[state]);
    }
}
