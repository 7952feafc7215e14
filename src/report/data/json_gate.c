#include "report/data/json_gate.h"

#include "report/data/json.h"

/* Far more than there are rules and states. Each name is compared with every other. */
enum {
    MOST_NAMES = 1000
};

static void put_names(json_t *object, const char *key, const gate_names *names)
{
    json_t *list = json_put_array(object, key);
    ARRAY_EACH(name, *names)
        json_array_append_new(list, json_from_text(*name));
}

void json_put_gate(json_t *object, const struct gate *gate)
{
    if (gate_is_empty(gate))
        return;
    json_t *members = json_object();
    json_put(members, "fail_on", json_from_text(gate_level_names[gate->fail_on]));
    json_put(members, "outages", json_boolean(gate->outages));
    put_names(members, "require", &gate->required);
    put_names(members, "allow", &gate->allowed);
    json_put(object, "gate", members);
}

static gate_names read_names(struct json_source *source, const json_t *object, const char *key)
{
    gate_names names = {0};
    const json_t *list = source_list(source, object, key);
    if (json_array_size(list) > MOST_NAMES)
        source_complain(source, key, "a shorter list");
    for (size_t i = 0; i < json_array_size(list) && !source->failed; i++)
        gate_names_add(&names, source_as_text(source, json_array_get(list, i), key));
    return names;
}

struct gate source_gate(struct json_source *source, const json_t *object)
{
    const json_t *members = source_member(object, "gate");
    source->place = "a result";
    if (members && !json_is_object(members))
        source_complain(source, "gate", "an object");
    source->place = "a gate";
    struct gate gate = {.fail_on = SOURCE_WORD(source, members, "fail_on", gate_level_names)};
    if (gate.fail_on == GATE_NONE && source_member(members, "fail_on"))
        source_complain(source, "fail_on", "\"must\", \"should\" or null");
    gate.outages = source_verdict(source, members, "outages") == VERDICT_PASS;
    gate.required = read_names(source, members, "require");
    gate.allowed = read_names(source, members, "allow");
    return gate;
}
