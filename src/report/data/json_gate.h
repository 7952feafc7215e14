/* A result's "gate", to JSON and back. */
#ifndef TPROBE_REPORT_DATA_JSON_GATE_H
#define TPROBE_REPORT_DATA_JSON_GATE_H

#include "report/data/json_source.h"

/* Sets the member of a result's object, unless the gate is empty. */
void json_put_gate(json_t *object, const struct gate *gate);

/* Empty if the result's object has none. Call gate_free() even after a fault. */
struct gate source_gate(struct json_source *source, const json_t *object);

#endif
