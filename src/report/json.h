/* Results as JSON values. tprobe-result(5) describes them. */
#ifndef TPROBE_REPORT_JSON_H
#define TPROBE_REPORT_JSON_H

#include <jansson.h>

#include "report/report.h"

/* Each returns a new reference. NULL and NAN become null. */
json_t *json_from_text(const char *text);
json_t *json_from_number(double number);
json_t *json_from_measure(const struct measure *measure);
json_t *json_from_result(const struct result *result);

/* Writes the value on one line, without a newline, and releases it. */
void json_print(FILE *stream, json_t *value);

#endif
