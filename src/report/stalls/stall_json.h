/* A result's stalls in JSON. */
#ifndef TPROBE_REPORT_STALLS_STALL_JSON_H
#define TPROBE_REPORT_STALLS_STALL_JSON_H

#include <stdio.h>

#include "report/data/json_source.h"

/* Writes the list. */
void json_print_stalls(FILE *stream, const stall_list *stalls);

/* Adds one to a result whose host has been read. */
void json_read_stall(struct json_source *source, struct result *result, const json_t *object);

#endif
