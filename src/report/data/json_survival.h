/* Outage trials and the states of a connection, to and from JSON. */
#ifndef TPROBE_REPORT_DATA_JSON_SURVIVAL_H
#define TPROBE_REPORT_DATA_JSON_SURVIVAL_H

#include "report/data/json_source.h"

/* Both take the result's own object, which already has its "measures". */
void json_put_survival(json_t *object, const struct result *result);
void source_survival(struct json_source *source, const json_t *object, struct result *result);

#endif
