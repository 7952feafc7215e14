/* jansson parses whole texts, and a fleet's report may not fit in memory. This
 * file only finds where each value ends, and hands jansson one at a time. */
#include "report/data/reader.h"

#include <errno.h>
#include <inttypes.h>

#include "report/data/json.h"
#include "report/section.h"

enum {
    LARGEST_VALUE_MIB = 128,
    MOST_KEYS = 1000,
    MOST_TRAILING_ZEROS = 1 << 20, /* more than one write; and /dev/zero is refused at once */
};

struct scanner {
    FILE *stream;
    int next; /* the byte at `offset`, or EOF */
    uint64_t offset, line;
    ARRAY(char) value;
    bool ran_out; /* the fault was that the text ended */
    bool stopped;
    struct results_reading *reading;
    struct error *error;
};

static void advance(struct scanner *scanner)
{
    scanner->line += scanner->next == '\n';
    scanner->offset++;
    scanner->next = getc_unlocked(scanner->stream);
}

static bool is_one_of(int byte, const char *bytes)
{
    return byte > 0 && strchr(bytes, byte);
}

static int peek(struct scanner *scanner)
{
    while (is_one_of(scanner->next, " \t\r\n"))
        advance(scanner);
    return scanner->next;
}

static bool accept(struct scanner *scanner, int byte)
{
    if (peek(scanner) != byte)
        return false;
    advance(scanner);
    return true;
}

static bool fault(struct scanner *scanner, uint64_t line, const char *what)
{
    return error_set(scanner->error, "line %" PRIu64 ": %.400s", line, what);
}

static bool unexpected(struct scanner *scanner)
{
    /* After a power cut, a file may end in zeros where its last write should be. */
    for (size_t zeros = 0; scanner->next == 0 && zeros < MOST_TRAILING_ZEROS; zeros++)
        advance(scanner);
    scanner->ran_out = scanner->next == EOF;
    return fault(scanner, scanner->line,
                 scanner->ran_out ? "the file is cut off; copy or make it again"
                                  : "this is not JSON; give a file made with -f json or -f jsonl");
}

static bool copy_value(struct scanner *scanner)
{
    size_t depth = 0;
    bool quoted = false;
    bool escaped = false;
    scanner->value.count = 0;
    for (peek(scanner); quoted || depth > 0 || !is_one_of(scanner->next, ",:]}");) {
        const int byte = scanner->next;
        if (byte <= 0)
            return unexpected(scanner);
        if (scanner->value.count >= (size_t)LARGEST_VALUE_MIB << 20)
            return error_set(scanner->error, "line %" PRIu64 ": a result may take at most %d MiB",
                             scanner->line, LARGEST_VALUE_MIB);
        if (byte == '"' && !escaped)
            quoted = !quoted;
        else if (!quoted && (byte == '{' || byte == '['))
            depth++;
        else if (!quoted && (byte == '}' || byte == ']'))
            depth--;
        escaped = quoted && !escaped && byte == '\\';
        ARRAY_PUSH(scanner->value, (char)byte);
        advance(scanner);
    }
    return scanner->value.count > 0 || unexpected(scanner);
}

static json_t *read_value(struct scanner *scanner)
{
    peek(scanner);
    const uint64_t line = scanner->line;
    if (!copy_value(scanner))
        return NULL;
    json_error_t cause;
    json_t *value = json_loadb(scanner->value.items, scanner->value.count, JSON_DECODE_ANY, &cause);
    if (!value)
        error_set(scanner->error, "line %" PRIu64 ": damaged JSON (%s); mend or remove that line",
                  line + (uint64_t)(cause.line > 0 ? cause.line - 1 : 0), cause.text);
    return value;
}

static bool deliver(struct scanner *scanner, const json_t *object, uint64_t line)
{
    struct error cause;
    struct result *result = result_from_json(object, &cause);
    if (!result)
        return fault(scanner, line, cause.message);
    scanner->stopped = !scanner->reading->take(scanner->reading->context, result);
    return !scanner->stopped;
}

/* After the opening bracket. */
static bool read_list(struct scanner *scanner)
{
    scanner->reading->is_document = true;
    if (accept(scanner, ']'))
        return true;
    do {
        peek(scanner);
        const uint64_t line = scanner->line;
        json_t *object = read_value(scanner);
        const bool delivered = object && deliver(scanner, object, line);
        json_decref(object);
        if (!delivered)
            return false;
    } while (accept(scanner, ','));
    return accept(scanner, ']') || unexpected(scanner);
}

/* A document's results are delivered as they are read, and null stands for them. */
static json_t *read_member_value(struct scanner *scanner, const json_t *object, const char *key)
{
    if (strcmp(key, "results") != 0 || !accept(scanner, '['))
        return read_value(scanner);
    struct error cause;
    if (json_object_get(object, "schema") && !schema_check(object, &cause)) {
        fault(scanner, scanner->line, cause.message);
        return NULL;
    }
    return read_list(scanner) ? json_null() : NULL;
}

static bool read_member(struct scanner *scanner, json_t *object)
{
    if (peek(scanner) != '"' || json_object_size(object) >= MOST_KEYS)
        return unexpected(scanner);
    json_t *key = read_value(scanner);
    json_t *value = NULL;
    if (key && (accept(scanner, ':') || unexpected(scanner)))
        value = read_member_value(scanner, object, json_string_value(key));
    if (value)
        json_object_set_new(object, json_string_value(key), value);
    json_decref(key);
    return value != NULL;
}

static bool deliver_sections(const struct results_reading *reading, const json_t *document,
                             struct error *error)
{
    const struct section *section = NULL;
    for (size_t i = 0; reading->take_entries && (section = section_at(i)); i++) {
        entry_list entries = {0};
        if (!entries_from_json(section, document, &entries, error))
            return false;
        if (source_member(document, section->key))
            reading->take_entries(reading->context, section, entries);
    }
    return true;
}

static bool finish_document(struct scanner *scanner, const json_t *document, uint64_t line)
{
    struct error cause;
    if (!schema_check(document, &cause) || !deliver_sections(scanner->reading, document, &cause))
        return fault(scanner, line, cause.message);
    const json_t *capture = json_object_get(document, "capture");
    if (!capture)
        return true;
    scanner->reading->has_capture = true;
    return capture_add_json(&scanner->reading->capture, capture, &cause) ||
           fault(scanner, line, cause.message);
}

/* After the opening brace of a document or of a result. */
static bool read_object(struct scanner *scanner)
{
    const uint64_t line = scanner->line;
    json_t *object = json_object();
    bool valid = peek(scanner) == '}' || read_member(scanner, object);
    while (valid && accept(scanner, ','))
        valid = read_member(scanner, object);
    valid = valid && (accept(scanner, '}') || unexpected(scanner));
    if (valid)
        valid = json_is_null(json_object_get(object, "results"))
                    ? finish_document(scanner, object, line)
                    : deliver(scanner, object, line);
    json_decref(object);
    return valid;
}

static bool read_all(struct scanner *scanner)
{
    struct results_reading *reading = scanner->reading;
    if (accept(scanner, 0xef) && !(accept(scanner, 0xbb) && accept(scanner, 0xbf)))
        return fault(scanner, 1, "this is not JSON; give a file made with -f json or -f jsonl");

    while (peek(scanner) != EOF) {
        const uint64_t line = scanner->line;
        const bool may_be_cut = scanner->next == '{' || reading->whole_size > 0;
        const bool valid = accept(scanner, '{')   ? read_object(scanner)
                           : accept(scanner, '[') ? read_list(scanner)
                                                  : unexpected(scanner);
        if (!valid) {
            reading->cut =
                scanner->ran_out && may_be_cut && !reading->is_document && scanner->line == line;
            return reading->cut || scanner->stopped;
        }
        reading->whole_size = scanner->offset;
    }
    return true;
}

bool results_read(FILE *stream, struct results_reading *reading, struct error *error)
{
    struct scanner scanner = {
        .stream = stream, .next = getc(stream), .line = 1, .reading = reading, .error = error};
    const bool valid = read_all(&scanner);
    const int failure = errno;
    ARRAY_FREE(scanner.value);
    return ferror(stream) ? error_set(error, "%s; check the path", strerror(failure)) : valid;
}
