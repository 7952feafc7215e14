/* Reads the members of saved JSON, checking each. Reading goes on after a fault, with harmless
 * values, and the first fault is kept. A member that is null counts as absent. */
#ifndef TPROBE_REPORT_DATA_JSON_SOURCE_H
#define TPROBE_REPORT_DATA_JSON_SOURCE_H

#include <jansson.h>

#include "result/result.h"

struct json_source {
    struct error *error;
    const char *place; /* what is being read, for the message: "a ladder" */
    bool failed;
};

/* Records that `key` should have been `wanted`: "a list". */
void source_complain(struct json_source *source, const char *key, const char *wanted);

/* NULL if absent. */
const json_t *source_member(const json_t *object, const char *key);

/* A value that must be there, such as an item of the list `key`. Text is borrowed from it. */
const char *source_as_text(struct json_source *source, const json_t *value, const char *key);
double source_as_number(struct json_source *source, const json_t *value, const char *key);

/* Each reads a member that may be absent, and then gives NULL, NAN, zero or unknown. */
const char *source_text(struct json_source *source, const json_t *object, const char *key);
double source_number(struct json_source *source, const json_t *object, const char *key);
uint64_t source_total(struct json_source *source, const json_t *object, const char *key);
unsigned source_count(struct json_source *source, const json_t *object, const char *key);
uint16_t source_port(struct json_source *source, const json_t *object, const char *key);
struct address source_address(struct json_source *source, const json_t *object, const char *key);
enum verdict source_verdict(struct json_source *source, const json_t *object, const char *key);
const json_t *source_list(struct json_source *source, const json_t *object, const char *key);
frame_list source_frames(struct json_source *source, const json_t *object);

/* Unknown if `object` is NULL. The result owns its strings. */
struct measure source_measure(struct json_source *source, const json_t *object,
                              struct result *result);

/* The index of a member's word in `names`. Where names[0] is NULL the word is optional, and one
 * from a later release reads as none. */
unsigned source_word(struct json_source *source, const json_t *object, const char *key,
                     const char *const *names, unsigned count);

#define SOURCE_WORD(source, object, key, names)                                                    \
    source_word(source, object, key, names, COUNT_OF(names))

#endif
