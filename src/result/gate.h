/* What a run must show in order to pass. Each result keeps the gate that it was judged by, so that
 * a later report of it agrees with the run. */
#ifndef TPROBE_RESULT_GATE_H
#define TPROBE_RESULT_GATE_H

#include <stdbool.h>

#include "base/array.h"

/* The name that stands for every rule and state. */
#define GATE_ALL "all"

/* The rules whose failure fails a run. */
enum gate_level {
    GATE_NONE,
    GATE_MUST,
    GATE_SHOULD,
    GATE_LEVEL_COUNT
};

extern const char *const gate_level_names[GATE_LEVEL_COUNT]; /* NULL for GATE_NONE */

typedef ARRAY(char *) gate_names;

/* A zeroed one asks for nothing. It owns its names. */
struct gate {
    enum gate_level fail_on;
    bool outages;        /* a connection's death in an outage trial fails the run */
    gate_names required; /* rules, states or GATE_ALL, which must be settled */
    gate_names allowed;  /* rules that may fail */
};

/* Copies the name, unless the list has it already. */
void gate_names_add(gate_names *names, const char *name);
bool gate_names_hold(const gate_names *names, const char *name);

/* Makes `gate` ask for what `more` does too, at the level of `more` if that has one. */
void gate_extend(struct gate *gate, const struct gate *more);
void gate_free(struct gate *gate);

/* Whether anything can fail it. One that only allows cannot. */
bool gate_can_fail(const struct gate *gate);
bool gate_is_empty(const struct gate *gate);

/* "5.5" for "rfc6298-5.5". */
const char *rule_short_name(const char *rule);

/* Whether `name` is the rule's, in full or short. */
bool rule_is_named(const char *rule, const char *name);
bool rule_is_among(const char *rule, const gate_names *names);

#endif
