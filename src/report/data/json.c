#include "report/data/json.h"

#include <math.h>

#include "base/text.h"
#include "report/data/json_buffer.h"
#include "report/data/json_events.h"
#include "report/data/json_gate.h"
#include "report/data/json_survival.h"
#include "report/stalls/stall_json.h"
#include "report/writer.h"

/* Those digits hold every whole number below the first, and nanoseconds below the second. */
static const double least_inexact = 1e15;
static const double least_without_nanoseconds = 1e6;

json_t *json_from_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *as_it_is = json_string(text); /* NULL unless it is UTF-8 */
    if (as_it_is)
        return as_it_is;
    char *valid = text_valid(text);
    json_t *string = json_string(valid);
    free(valid);
    return string;
}

json_t *json_from_number(double number)
{
    if (!isfinite(number))
        return json_null();
    if (fabs(number) >= least_inexact)
        return json_real(number);
    /* No capture is finer than a nanosecond: the rest is rounding noise. */
    if (fabs(number) < least_without_nanoseconds)
        number = round(number * (double)SECOND) / (double)SECOND;
    return number == floor(number) ? json_integer((json_int_t)number) : json_real(number);
}

static void dump(FILE *stream, json_t *value, size_t digits)
{
    struct json_buffer buffer = {.stream = stream};
    json_add_value(&buffer, value, digits);
    json_buffer_flush(&buffer);
    json_decref(value);
}

void json_print(FILE *stream, json_t *value)
{
    dump(stream, value, JSON_EXACT_DIGITS);
}

void json_put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new_nocheck(object, key, value);
}

void json_put_text_if_any(json_t *object, const char *key, const char *text)
{
    if (text)
        json_put(object, key, json_from_text(text));
}

void json_put_number_if_any(json_t *object, const char *key, double number)
{
    if (isfinite(number))
        json_put(object, key, json_from_number(number));
}

json_t *json_from_address(const struct address *address)
{
    return address_is_set(address) ? json_string(address_text(address).text) : json_null();
}

json_t *json_from_verdict(enum verdict verdict)
{
    return verdict == VERDICT_UNKNOWN ? json_null() : json_boolean(verdict == VERDICT_PASS);
}

/* Without its braces. */
static void add_measure(struct json_buffer *buffer, const struct measure *measure)
{
    json_add(buffer, "\"kind\": ");
    json_add_text(buffer, measure_kind_names[measure->kind]);
    json_add(buffer, ", \"value\": ");
    json_add_number(buffer, measure->value);
    json_add_number_member(buffer, "low", measure->low);
    json_add_number_member(buffer, "high", measure->high);
    json_add_number_member(buffer, "samples",
                           measure->samples > 0 ? (double)measure->samples : NAN);
    json_add_text_member(buffer, "method", measure->method);
    json_add_word_member(buffer, "limit", retry_limit_names[measure->limit]);
    json_add_number_member(buffer, "uncapped", measure->uncapped);
    json_add_text_member(buffer, "reason", measure->reason);
}

json_t *json_from_measure(const struct measure *measure)
{
    char *text = NULL;
    size_t size = 0;
    struct json_buffer buffer = {.stream = memory_checked(open_memstream(&text, &size))};
    json_add(&buffer, "{");
    add_measure(&buffer, measure);
    json_add(&buffer, "}");
    json_buffer_flush(&buffer);
    fclose(buffer.stream);
    json_t *object = memory_checked(json_loadb(text, size, 0, NULL));
    free(text);
    return object;
}

static void add_measures(struct json_buffer *buffer, const struct result *result)
{
    const enum connection_state limited_by = result->survival.limited_by;
    for (size_t i = 0; i < MEASURE_COUNT; i++) {
        json_add(buffer, i ? ", \"" : ", \"measures\": {\"");
        json_add(buffer, measure_infos[i].name);
        json_add(buffer, "\": {");
        add_measure(buffer, &result->measures[i]);
        if (i == MEASURE_SFT_SAFE && limited_by < STATE_COUNT)
            json_add_word_member(buffer, "limited_by", state_names[limited_by]);
        json_add(buffer, "}");
    }
    json_add(buffer, "}");
}

static void add_check(struct json_buffer *buffer, const struct check *check)
{
    json_add(buffer, "\"rule\": ");
    json_add_text(buffer, check->rule);
    json_add_text_member(buffer, "title", check->title);
    json_add_word_member(buffer, "level", level_names[check->level]);
    json_add_word_member(buffer, "verdict", verdict_names[check->verdict]);
    json_add(buffer, ", \"expected\": ");
    json_add_text(buffer, check->expected);
    json_add(buffer, ", \"observed\": ");
    json_add_text(buffer, check->observed);
    json_add_text_member(buffer, "remark", check->remark);
    json_add_frames_member(buffer, &check->frames);
}

static void add_ladder(struct json_buffer *buffer, const struct result_ladder *ladder)
{
    json_add(buffer, "\"segment\": \"");
    json_add(buffer, segment_kind_names[ladder->segment]);
    json_add(buffer, "\", ");
    json_add_ends(buffer, &ladder->src, &ladder->dst);
    json_add_frames_member(buffer, &ladder->frames);
    json_add(buffer, ", \"gaps\": [");
    ARRAY_EACH(gap, ladder->gaps) {
        json_add(buffer, gap == ladder->gaps.items ? "" : ", ");
        json_add_number(buffer, *gap);
    }
    json_add(buffer, "], \"timeouts\": ");
    json_add_whole(buffer, ladder->timeouts);
    json_add_word_member(buffer, "end", ladder_end_names[ladder->end]);
    json_add_word_member(buffer, "role", ladder_role_names[ladder->role]);
    json_add_word_member(buffer, "stimulus", stimulus_names[ladder->stimulus]);
    json_add_number_member(buffer, "srtt", ladder->srtt);
    json_add_number_member(buffer, "rfc_rto", ladder->rfc_rto);
    json_add_number_member(buffer, "rto", ladder->rto);
    json_add_time_member(buffer, "start", ladder->start);
}

json_t *json_put_array(json_t *object, const char *key)
{
    json_t *array = json_array();
    json_put(object, key, array);
    return array;
}

void json_set_host(json_t *object, const struct result *result)
{
    json_put_text_if_any(object, "target", result->target);
    json_put(object, "address", json_from_address(&result->endpoint.address));
    json_put(object, "port", result->has_port ? json_integer(result->endpoint.port) : json_null());
}

static void add_head(struct json_buffer *buffer, const struct result *result)
{
    json_t *object = json_object();
    json_put(object, "schema", json_integer(RESULT_SCHEMA));
    json_set_host(object, result);
    json_put(object, "status", json_from_text(result->status));
    json_put_text_if_any(object, "error", result->error);
    if (result->probed)
        json_put(object, "probed", json_true());
    json_put_gate(object, &result->gate);
    json_add_members(buffer, object, JSON_EXACT_DIGITS);
    json_decref(object);
}

static void add_checks(struct json_buffer *buffer, const struct result *result)
{
    json_add_text_member(buffer, "standard", result->standard);
    json_add_word_member(buffer, "conformance", conformance_names[result->conformance]);
    json_add(buffer, ", \"checks\": [");
    ARRAY_EACH(check, result->checks) {
        json_add(buffer, check == result->checks.items ? "{" : ", {");
        add_check(buffer, check);
        json_add(buffer, "}");
    }
    json_add(buffer, "]");
}

static void add_survival_and_notes(struct json_buffer *buffer, const struct result *result)
{
    json_t *object = json_object();
    json_put_survival(object, result);
    json_t *notes = json_put_array(object, "notes");
    ARRAY_EACH(note, result->notes)
        json_array_append_new(notes, json_from_text(*note));
    json_add(buffer, ", ");
    json_add_members(buffer, object, JSON_EXACT_DIGITS);
    json_decref(object);
}

static void print_result(FILE *stream, const struct result *result)
{
    struct json_buffer buffer = {.stream = stream};
    json_add(&buffer, "{");
    add_head(&buffer, result);
    json_add_events(&buffer, result);
    add_measures(&buffer, result);
    add_checks(&buffer, result);
    add_survival_and_notes(&buffer, result);
    if (!result->predates_stalls) {
        json_add(&buffer, ", \"stalls\": ");
        json_buffer_flush(&buffer);
        json_print_stalls(stream, &result->stalls);
    }
    json_add(&buffer, ", \"ladders\": [");
    ARRAY_EACH(ladder, result->ladders) {
        json_add(&buffer, ladder == result->ladders.items ? "{" : ", {");
        add_ladder(&buffer, ladder);
        json_add(&buffer, "}");
    }
    json_add(&buffer, "]}");
    json_buffer_flush(&buffer);
}

static json_t *from_capture(const struct capture_counts *capture)
{
    json_t *skipped = json_object();
    for (size_t i = DECODED_NOT_TCP; i < DECODED_COUNT; i++)
        json_put(skipped, decoded_names[i], json_integer((json_int_t)capture->skipped[i]));

    json_t *object = json_object();
    json_put(object, "packets", json_integer((json_int_t)capture->packets));
    json_put(object, "tcp_packets", json_integer((json_int_t)capture->tcp_packets));
    json_put(object, "skipped", skipped);
    json_put(object, "dropped", json_integer((json_int_t)capture->dropped));
    json_put(object, "evicted", json_integer((json_int_t)capture->evicted));
    return object;
}

static void begin_document(struct report *report)
{
    fprintf(report->stream, "{\"schema\": %d, \"results\": [", RESULT_SCHEMA);
}

static void add_to_document(struct report *report, const struct result *result)
{
    fputs(report->count ? ",\n" : "\n", report->stream);
    print_result(report->stream, result);
}

static void print_listing(FILE *stream, const struct listing *listing, const char *line_break)
{
    fprintf(stream, ", \"%s\": [", listing->section->key);
    ARRAY_EACH(entry, listing->entries) {
        fprintf(stream, "%s%s", entry == listing->entries.items ? "" : ",", line_break);
        dump(stream, listing->section->to_json(*entry),
             JSON_EXACT_DIGITS + listing->section->holds_dates);
    }
    fprintf(stream, "%s]", listing->entries.count ? line_break : "");
}

static void close_document(struct report *report)
{
    fputs(report->count ? "\n]" : "]", report->stream);
    ARRAY_EACH(listing, report->listings)
        print_listing(report->stream, listing, "\n");
    if (report->capture) {
        fputs(", \"capture\": ", report->stream);
        json_print(report->stream, from_capture(report->capture));
    }
    fputs("}\n", report->stream);
}

void json_print_line(FILE *stream, const struct result *result)
{
    print_result(stream, result);
    fputc('\n', stream);
}

static void add_line(struct report *report, const struct result *result)
{
    json_print_line(report->stream, result);
}

/* Each is a document without results, so that whatever reads JSON reads it. */
static void close_lines(struct report *report)
{
    ARRAY_EACH(listing, report->listings) {
        if (!listing->section->stands_alone)
            continue;
        begin_document(report);
        fputc(']', report->stream);
        print_listing(report->stream, listing, "");
        fputs("}\n", report->stream);
    }
}

const struct writer json_writer = {
    .open = begin_document, .add = add_to_document, .close = close_document};
const struct writer jsonl_writer = {.add = add_line, .close = close_lines};
