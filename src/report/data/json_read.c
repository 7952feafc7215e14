/* From JSON values back to results. Unknown keys are passed over, because a
 * later release may add some without changing the schema's number. */
#include <limits.h>
#include <math.h>

#include "report/data/json.h"

/* Reading goes on after a fault, with harmless values; the first fault is kept. */
struct source {
    struct result *result;
    struct error *error;
    const char *place; /* what is being read, for the message */
    bool failed;
};

static void complain(struct source *source, const char *key, const char *wanted)
{
    if (!source->failed)
        error_set(source->error, "\"%s\" in %s should be %s; mend or remove that result", key,
                  source->place, wanted);
    source->failed = true;
}

/* NULL for null too. */
static const json_t *member(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_null(value) ? NULL : value;
}

static const char *as_text(struct source *source, const json_t *value, const char *key)
{
    if (!json_is_string(value))
        complain(source, key, "text");
    return json_is_string(value) ? result_text(source->result, "%s", json_string_value(value)) : "";
}

static const char *optional_text(struct source *source, const json_t *object, const char *key)
{
    return member(object, key) ? as_text(source, member(object, key), key) : NULL;
}

static double as_number(struct source *source, const json_t *value, const char *key)
{
    if (!json_is_number(value))
        complain(source, key, "a number");
    return json_number_value(value);
}

static double optional_number(struct source *source, const json_t *object, const char *key)
{
    return member(object, key) ? as_number(source, member(object, key), key) : NAN;
}

/* 0 if absent. */
static uint64_t as_count(struct source *source, const json_t *value, const char *key, double most)
{
    const double number = value ? as_number(source, value, key) : 0;
    if (number >= 0 && number <= most && number == floor(number))
        return (uint64_t)number;
    complain(source, key, "a whole number within its range");
    return 0;
}

static uint64_t total(struct source *source, const json_t *value, const char *key)
{
    return as_count(source, value, key, 0x1p53);
}

static uint16_t port(struct source *source, const json_t *object, const char *key)
{
    return (uint16_t)as_count(source, member(object, key), key, UINT16_MAX);
}

/* Where names[0] is NULL the word is optional, and one from a later release reads as none. */
static unsigned word(struct source *source, const json_t *object, const char *key,
                     const char *const *names, unsigned count)
{
    const char *text = json_string_value(json_object_get(object, key));
    for (unsigned i = 0; text && i < count; i++)
        if (names[i] && strcmp(names[i], text) == 0)
            return i;
    if (names[0])
        complain(source, key, "one of the words in tprobe-result(5)");
    return 0;
}

#define WORD(source, object, key, names) word(source, object, key, names, COUNT_OF(names))

static struct address address(struct source *source, const json_t *object, const char *key)
{
    struct address parsed = {0};
    const json_t *value = member(object, key);
    if (value && !(json_is_string(value) && address_parse(json_string_value(value), &parsed)))
        complain(source, key, "an IP address");
    return parsed;
}

static const json_t *list(struct source *source, const json_t *object, const char *key)
{
    const json_t *value = member(object, key);
    if (value && !json_is_array(value))
        complain(source, key, "a list");
    return value;
}

static frame_list read_frames(struct source *source, const json_t *object)
{
    frame_list frames = {0};
    const json_t *values = list(source, object, "frames");
    for (size_t i = 0; i < json_array_size(values); i++)
        ARRAY_PUSH(frames, total(source, json_array_get(values, i), "frames"));
    return frames;
}

static struct measure read_measure(struct source *source, const json_t *object)
{
    if (!object)
        return measure_unknown("the saved result does not hold it");
    struct measure measure = {
        .kind = WORD(source, object, "kind", measure_kind_names),
        .low = optional_number(source, object, "low"),
        .high = optional_number(source, object, "high"),
        .samples = (unsigned)as_count(source, member(object, "samples"), "samples", UINT_MAX),
        .method = optional_text(source, object, "method"),
        .reason = optional_text(source, object, "reason"),
        .limit = WORD(source, object, "limit", retry_limit_names),
        .uncapped = optional_number(source, object, "uncapped"),
    };
    measure.value =
        measure.kind == KIND_UNKNOWN ? NAN : as_number(source, member(object, "value"), "value");
    return measure;
}

static void read_check(struct source *source, const json_t *object)
{
    source->place = "a check";
    const struct check check = {
        .rule = as_text(source, member(object, "rule"), "rule"),
        .title = optional_text(source, object, "title"),
        .level = WORD(source, object, "level", level_names),
        .verdict = WORD(source, object, "verdict", verdict_names),
        .expected = optional_text(source, object, "expected"),
        .observed = optional_text(source, object, "observed"),
        .remark = optional_text(source, object, "remark"),
        .frames = read_frames(source, object),
    };
    ARRAY_PUSH(source->result->checks, check);
}

static void read_ladder(struct source *source, const json_t *object)
{
    source->place = "a ladder";
    struct result_ladder ladder = {
        .segment = WORD(source, object, "segment", segment_kind_names),
        .src = {address(source, object, "src"), port(source, object, "sport")},
        .dst = {address(source, object, "dst"), port(source, object, "dport")},
        .start = optional_number(source, object, "start"),
        .frames = read_frames(source, object),
        .timeouts = (unsigned)as_count(source, member(object, "timeouts"), "timeouts", UINT_MAX),
        .end = WORD(source, object, "end", ladder_end_names),
        .role = WORD(source, object, "role", ladder_role_names),
        .stimulus = WORD(source, object, "stimulus", stimulus_names),
        .srtt = optional_number(source, object, "srtt"),
        .rfc_rto = optional_number(source, object, "rfc_rto"),
        .rto = optional_number(source, object, "rto"),
    };
    const json_t *gaps = list(source, object, "gaps");
    for (size_t i = 0; i < json_array_size(gaps); i++)
        ARRAY_PUSH(ladder.gaps, as_number(source, json_array_get(gaps, i), "gaps"));
    if (ladder.gaps.count == 0 || ladder.gaps.count + 1 != ladder.frames.count)
        complain(source, "gaps", "one fewer than its frames, and at least one");
    ARRAY_PUSH(source->result->ladders, ladder);
}

static void read_outage(struct source *source, const json_t *object)
{
    source->place = "an outage";
    struct outage outage = {
        .duration = as_number(source, member(object, "duration"), "duration"),
        .stall = optional_number(source, object, "stall"),
        .reason = optional_text(source, object, "reason"),
    };
    const json_t *survived = member(object, "survived");
    if (json_is_boolean(survived))
        outage.survived = json_is_true(survived) ? VERDICT_PASS : VERDICT_FAIL;
    else if (survived)
        complain(source, "survived", "true, false or null");
    ARRAY_PUSH(source->result->outages, outage);
}

static void read_note(struct source *source, const json_t *value)
{
    const char *note = as_text(source, value, "notes");
    ARRAY_PUSH(source->result->notes, note);
}

static void read_each(struct source *source, const json_t *object, const char *key,
                      void (*read)(struct source *source, const json_t *value))
{
    source->place = "a result";
    const json_t *values = list(source, object, key);
    for (size_t i = 0; i < json_array_size(values) && !source->failed; i++)
        read(source, json_array_get(values, i));
}

static void read_result(struct source *source, const json_t *object)
{
    struct result *result = source->result;
    result->status = as_text(source, member(object, "status"), "status");
    result->error = optional_text(source, object, "error");
    result->target = optional_text(source, object, "target");
    result->endpoint.address = address(source, object, "address");
    result->endpoint.port = port(source, object, "port");
    result->has_port = member(object, "port") != NULL;
    result->probed = json_is_true(member(object, "probed"));
    result->standard = optional_text(source, object, "standard");
    if (member(object, "conformance"))
        result->conformance = WORD(source, object, "conformance", conformance_names);

    const json_t *measures = member(object, "measures");
    if (measures && !json_is_object(measures))
        complain(source, "measures", "an object");
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        source->place = measure_infos[i].name;
        result->measures[i] = read_measure(source, member(measures, measure_infos[i].name));
    }
    read_each(source, object, "checks", read_check);
    read_each(source, object, "ladders", read_ladder);
    read_each(source, object, "outages", read_outage);
    read_each(source, object, "notes", read_note);
}

bool schema_check(const json_t *object, struct error *error)
{
    const double schema = json_number_value(json_object_get(object, "schema"));
    if (schema > RESULT_SCHEMA)
        return error_set(error,
                         "the result has schema %g, newer than the schema %d that this tprobe "
                         "reads; upgrade tprobe",
                         schema, RESULT_SCHEMA);
    return schema >= 1 || error_set(error, "this JSON has no \"schema\" number, so it is no tprobe "
                                           "result; give a file made with -f json or -f jsonl");
}

struct result *result_from_json(const json_t *object, struct error *error)
{
    if (!schema_check(object, error))
        return NULL;
    struct source source = {.result = result_new(), .error = error, .place = "a result"};
    read_result(&source, object);
    if (!source.failed)
        return source.result;
    result_free(source.result);
    return NULL;
}

bool capture_add_json(struct capture_counts *counts, const json_t *object, struct error *error)
{
    struct source source = {.error = error, .place = "\"capture\""};
    counts->packets += total(&source, member(object, "packets"), "packets");
    counts->tcp_packets += total(&source, member(object, "tcp_packets"), "tcp_packets");
    counts->dropped += total(&source, member(object, "dropped"), "dropped");
    counts->evicted += total(&source, member(object, "evicted"), "evicted");
    for (size_t i = DECODED_NOT_TCP; i < DECODED_COUNT; i++)
        counts->skipped[i] +=
            total(&source, member(member(object, "skipped"), decoded_names[i]), "skipped");
    return !source.failed;
}
