/* Results as JSON values. tprobe-result(5) describes them. */
#ifndef TPROBE_REPORT_DATA_JSON_H
#define TPROBE_REPORT_DATA_JSON_H

#include <jansson.h>

#include "report/report.h"

/* Each returns a new reference. NULL and NAN become null. */
json_t *json_from_text(const char *text);
json_t *json_from_number(double number);
json_t *json_from_address(const struct address *address);
json_t *json_from_verdict(enum verdict verdict); /* true, false or null */
json_t *json_from_measure(const struct measure *measure);

/* Each sets a member, and takes the reference of `value`. */
void json_put(json_t *object, const char *key, json_t *value);
void json_put_text_if_any(json_t *object, const char *key, const char *text);
void json_put_number_if_any(json_t *object, const char *key, double number);

/* Sets a member to an empty array, which it returns. */
json_t *json_put_array(json_t *object, const char *key);

/* Sets "target", if there is one, "address" and "port". */
void json_set_host(json_t *object, const struct result *result);

/* Writes the value on one line, without a newline, and releases it. */
void json_print(FILE *stream, json_t *value);

/* Writes a result as one line of JSONL. */
void json_print_line(FILE *stream, const struct result *result);

/* False unless the object's "schema" is one that this release reads. */
bool schema_check(const json_t *object, struct error *error);

/* NULL, with the key at fault in the error, if it is no result. */
struct result *result_from_json(const json_t *object, struct error *error);

/* Reads a section's list from a document. After a fault there are no entries. */
bool entries_from_json(const struct section *section, const json_t *document, entry_list *entries,
                       struct error *error);

/* Adds the counts of a document's "capture". */
bool capture_add_json(struct capture_counts *counts, const json_t *object, struct error *error);

#endif
