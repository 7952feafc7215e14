#include "result/gate.h"

#include <string.h>

const char *const gate_level_names[GATE_LEVEL_COUNT] = {NULL, "must", "should"};

bool gate_names_hold(const gate_names *names, const char *name)
{
    ARRAY_EACH(each, *names)
        if (strcmp(*each, name) == 0)
            return true;
    return false;
}

void gate_names_add(gate_names *names, const char *name)
{
    if (!gate_names_hold(names, name))
        ARRAY_PUSH(*names, memory_copy_text(name));
}

void gate_extend(struct gate *gate, const struct gate *more)
{
    if (more->fail_on != GATE_NONE)
        gate->fail_on = more->fail_on;
    gate->outages |= more->outages;
    ARRAY_EACH(name, more->required)
        gate_names_add(&gate->required, *name);
    ARRAY_EACH(name, more->allowed)
        gate_names_add(&gate->allowed, *name);
}

static void free_names(gate_names *names)
{
    ARRAY_EACH(name, *names)
        free(*name);
    ARRAY_FREE(*names);
}

void gate_free(struct gate *gate)
{
    free_names(&gate->required);
    free_names(&gate->allowed);
    *gate = (struct gate){0};
}

bool gate_can_fail(const struct gate *gate)
{
    return gate->fail_on != GATE_NONE || gate->outages || gate->required.count > 0;
}

bool gate_is_empty(const struct gate *gate)
{
    return !gate_can_fail(gate) && gate->allowed.count == 0;
}

const char *rule_short_name(const char *rule)
{
    const char *dash = strchr(rule, '-');
    return dash ? dash + 1 : rule;
}

bool rule_is_named(const char *rule, const char *name)
{
    return strcmp(name, rule) == 0 || strcmp(name, rule_short_name(rule)) == 0;
}

bool rule_is_among(const char *rule, const gate_names *names)
{
    return gate_names_hold(names, rule) || gate_names_hold(names, rule_short_name(rule));
}
