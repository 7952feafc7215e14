/* From JSON values back to results. Unknown keys are passed over, because a
 * later release may add some without changing the schema's number. */
#include "report/data/json.h"
#include "report/data/json_events.h"
#include "report/data/json_gate.h"
#include "report/data/json_survival.h"
#include "report/section.h"
#include "report/stalls/stall_json.h"

static void read_check(struct json_source *source, struct result *result, const json_t *object)
{
    source->place = "a check";
    const struct check check = {
        .rule = result_keep(result, source_as_text(source, source_member(object, "rule"), "rule")),
        .title = result_keep(result, source_text(source, object, "title")),
        .level = SOURCE_WORD(source, object, "level", level_names),
        .verdict = SOURCE_WORD(source, object, "verdict", verdict_names),
        .expected = result_keep(result, source_text(source, object, "expected")),
        .observed = result_keep(result, source_text(source, object, "observed")),
        .remark = result_keep(result, source_text(source, object, "remark")),
        .frames = source_frames(source, object),
    };
    ARRAY_PUSH(result->checks, check);
}

static void read_ladder(struct json_source *source, struct result *result, const json_t *object)
{
    source->place = "a ladder";
    struct result_ladder ladder = {
        .segment = SOURCE_WORD(source, object, "segment", segment_kind_names),
        .src = {source_address(source, object, "src"), source_port(source, object, "sport")},
        .dst = {source_address(source, object, "dst"), source_port(source, object, "dport")},
        .start = source_number(source, object, "start"),
        .frames = source_frames(source, object),
        .timeouts = source_count(source, object, "timeouts"),
        .end = SOURCE_WORD(source, object, "end", ladder_end_names),
        .role = SOURCE_WORD(source, object, "role", ladder_role_names),
        .stimulus = SOURCE_WORD(source, object, "stimulus", stimulus_names),
        .srtt = source_number(source, object, "srtt"),
        .rfc_rto = source_number(source, object, "rfc_rto"),
        .rto = source_number(source, object, "rto"),
    };
    const json_t *gaps = source_list(source, object, "gaps");
    for (size_t i = 0; i < json_array_size(gaps); i++)
        ARRAY_PUSH(ladder.gaps, source_as_number(source, json_array_get(gaps, i), "gaps"));
    if (ladder.gaps.count == 0 || ladder.gaps.count + 1 != ladder.frames.count)
        source_complain(source, "gaps", "one fewer than its frames, and at least one");
    ARRAY_PUSH(result->ladders, ladder);
}

static void read_note(struct json_source *source, struct result *result, const json_t *value)
{
    const char *note = result_keep(result, source_as_text(source, value, "notes"));
    ARRAY_PUSH(result->notes, note);
}

static void
read_each(struct json_source *source, struct result *result, const json_t *object, const char *key,
          void (*read)(struct json_source *source, struct result *result, const json_t *value))
{
    source->place = "a result";
    const json_t *values = source_list(source, object, key);
    for (size_t i = 0; i < json_array_size(values) && !source->failed; i++)
        read(source, result, json_array_get(values, i));
}

static void read_result(struct json_source *source, struct result *result, const json_t *object)
{
    result->status =
        result_keep(result, source_as_text(source, source_member(object, "status"), "status"));
    result->error = result_keep(result, source_text(source, object, "error"));
    result->target = result_keep(result, source_text(source, object, "target"));
    result->endpoint.address = source_address(source, object, "address");
    result->endpoint.port = source_port(source, object, "port");
    result->has_port = source_member(object, "port") != NULL;
    result->probed = json_is_true(source_member(object, "probed"));
    result->standard = result_keep(result, source_text(source, object, "standard"));
    if (source_member(object, "conformance"))
        result->conformance = SOURCE_WORD(source, object, "conformance", conformance_names);

    const json_t *measures = source_member(object, "measures");
    if (measures && !json_is_object(measures))
        source_complain(source, "measures", "an object");
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        source->place = measure_infos[i].name;
        result->measures[i] =
            source_measure(source, source_member(measures, measure_infos[i].name), result);
    }
    read_each(source, result, object, "checks", read_check);
    read_each(source, result, object, "ladders", read_ladder);
    read_each(source, result, object, "stalls", json_read_stall);
    result->predates_stalls = !source_member(object, "stalls");
    read_each(source, result, object, "events", json_read_event);
    result->predates_events = !source_member(object, "events");
    source_survival(source, object, result);
    read_each(source, result, object, "notes", read_note);
    result->gate = source_gate(source, object);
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
    struct result *result = result_new();
    struct json_source source = {.error = error, .place = "a result"};
    read_result(&source, result, object);
    if (!source.failed)
        return result;
    result_free(result);
    return NULL;
}

bool capture_add_json(struct capture_counts *counts, const json_t *object, struct error *error)
{
    struct json_source source = {.error = error, .place = "\"capture\""};
    counts->packets += source_total(&source, object, "packets");
    counts->tcp_packets += source_total(&source, object, "tcp_packets");
    counts->dropped += source_total(&source, object, "dropped");
    counts->evicted += source_total(&source, object, "evicted");
    for (size_t i = DECODED_NOT_TCP; i < DECODED_COUNT; i++)
        counts->skipped[i] +=
            source_total(&source, source_member(object, "skipped"), decoded_names[i]);
    return !source.failed;
}

bool entries_from_json(const struct section *section, const json_t *document, entry_list *entries,
                       struct error *error)
{
    struct json_source source = {.error = error, .place = "the document"};
    const json_t *values = source_list(&source, document, section->key);
    for (size_t i = 0; i < json_array_size(values) && !source.failed; i++) {
        source.place = section->key;
        ARRAY_PUSH(*entries, section->from_json(&source, json_array_get(values, i)));
    }
    if (source.failed)
        entries_free(section, entries);
    return !source.failed;
}
