#include "report/data/json_source.h"

#include <limits.h>
#include <math.h>

/* Past this, a double no longer holds every whole number. */
static const double largest_total = 0x1p53;

void source_complain(struct json_source *source, const char *key, const char *wanted)
{
    if (!source->failed)
        error_set(source->error, "\"%s\" in %s should be %s; mend or remove that result", key,
                  source->place, wanted);
    source->failed = true;
}

const json_t *source_member(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_null(value) ? NULL : value;
}

const char *source_as_text(struct json_source *source, const json_t *value, const char *key)
{
    if (!json_is_string(value))
        source_complain(source, key, "text");
    return json_is_string(value) ? json_string_value(value) : "";
}

double source_as_number(struct json_source *source, const json_t *value, const char *key)
{
    if (!json_is_number(value))
        source_complain(source, key, "a number");
    return json_number_value(value);
}

static uint64_t as_whole(struct json_source *source, const json_t *value, const char *key,
                         double most)
{
    const double number = value ? source_as_number(source, value, key) : 0;
    if (number >= 0 && number <= most && number == floor(number))
        return (uint64_t)number;
    source_complain(source, key, "a whole number within its range");
    return 0;
}

const char *source_text(struct json_source *source, const json_t *object, const char *key)
{
    const json_t *value = source_member(object, key);
    return value ? source_as_text(source, value, key) : NULL;
}

double source_number(struct json_source *source, const json_t *object, const char *key)
{
    const json_t *value = source_member(object, key);
    return value ? source_as_number(source, value, key) : NAN;
}

uint64_t source_total(struct json_source *source, const json_t *object, const char *key)
{
    return as_whole(source, source_member(object, key), key, largest_total);
}

unsigned source_count(struct json_source *source, const json_t *object, const char *key)
{
    return (unsigned)as_whole(source, source_member(object, key), key, UINT_MAX);
}

uint16_t source_port(struct json_source *source, const json_t *object, const char *key)
{
    return (uint16_t)as_whole(source, source_member(object, key), key, UINT16_MAX);
}

struct address source_address(struct json_source *source, const json_t *object, const char *key)
{
    struct address parsed = {0};
    const json_t *value = source_member(object, key);
    if (value && !(json_is_string(value) && address_parse(json_string_value(value), &parsed)))
        source_complain(source, key, "an IP address");
    return parsed;
}

enum verdict source_verdict(struct json_source *source, const json_t *object, const char *key)
{
    const json_t *value = source_member(object, key);
    if (json_is_boolean(value))
        return json_is_true(value) ? VERDICT_PASS : VERDICT_FAIL;
    if (value)
        source_complain(source, key, "true, false or null");
    return VERDICT_UNKNOWN;
}

const json_t *source_list(struct json_source *source, const json_t *object, const char *key)
{
    const json_t *value = source_member(object, key);
    if (value && !json_is_array(value))
        source_complain(source, key, "a list");
    return value;
}

frame_list source_frames(struct json_source *source, const json_t *object)
{
    frame_list frames = {0};
    const json_t *values = source_list(source, object, "frames");
    for (size_t i = 0; i < json_array_size(values); i++)
        ARRAY_PUSH(frames, as_whole(source, json_array_get(values, i), "frames", largest_total));
    return frames;
}

unsigned source_word(struct json_source *source, const json_t *object, const char *key,
                     const char *const *names, unsigned count)
{
    const char *text = json_string_value(json_object_get(object, key));
    for (unsigned i = 0; text && i < count; i++)
        if (names[i] && strcmp(names[i], text) == 0)
            return i;
    if (names[0])
        source_complain(source, key, "one of the words in tprobe-result(5)");
    return 0;
}

struct measure source_measure(struct json_source *source, const json_t *object,
                              struct result *result)
{
    if (!object)
        return measure_unknown("the saved result does not hold it");
    struct measure measure = {
        .kind = SOURCE_WORD(source, object, "kind", measure_kind_names),
        .low = source_number(source, object, "low"),
        .high = source_number(source, object, "high"),
        .samples = source_count(source, object, "samples"),
        .method = result_keep(result, source_text(source, object, "method")),
        .reason = result_keep(result, source_text(source, object, "reason")),
        .limit = SOURCE_WORD(source, object, "limit", retry_limit_names),
        .uncapped = source_number(source, object, "uncapped"),
    };
    measure.value = measure.kind == KIND_UNKNOWN
                        ? NAN
                        : source_as_number(source, source_member(object, "value"), "value");
    return measure;
}
