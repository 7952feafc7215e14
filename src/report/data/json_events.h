/* The events of a run, to JSON and back. */
#ifndef TPROBE_REPORT_DATA_JSON_EVENTS_H
#define TPROBE_REPORT_DATA_JSON_EVENTS_H

#include "report/data/json_buffer.h"
#include "report/data/json_source.h"

/* Adds a comma and "events", unless the result predates them. */
void json_add_events(struct json_buffer *buffer, const struct result *result);

/* Appends one item of that list to the result. */
void json_read_event(struct json_source *source, struct result *result, const json_t *object);

#endif
