#include "net/targets/lists/target_file.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "net/targets/lists/bare_row.h"
#include "net/targets/lists/header.h"
#include "net/targets/lists/ports.h"
#include "net/targets/text_file.h"

enum {
    MOST_TITLE_LINES = 50,
    LONGEST_HEADER = 4096,
};

struct reading {
    struct target_list *list;
    const struct list_critic *critic;
    struct row row;
    bool remarked;
};

struct csv {
    char text[LONGEST_HEADER]; /* of the headings */
    struct row headings;
    struct header header;
    char delimiter;
};

/* What the rows that name no port have in a column. */
enum content {
    CONTENT_NOTHING,
    CONTENT_PORTS,
    CONTENT_OTHER,
};

static void complain(const struct reading *reading, size_t line, const char *text, const char *why)
{
    reading->critic->complain(reading->critic->context, line, text, why);
}

/* Returns whether it added a target that has only its default port. */
static bool add_targets(const struct reading *reading, size_t line, const char *host,
                        const char *port)
{
    struct target target;
    struct ports ports;
    struct error why;
    if (!target_parse(host, &target, &why) || !ports_parse(port, &ports, &why)) {
        complain(reading, line, host, why.message);
        return false;
    }
    if (target.port && ports.count && (ports.count > 1 || ports.items[0] != target.port)) {
        error_set(&why, "its port column says %.20s; give one port", port);
        complain(reading, line, host, why.message);
        return false;
    }
    if (!ports.count)
        target_list_add(reading->list, &target);
    for (size_t i = 0; i < ports.count; i++) {
        target.port = ports.items[i];
        target_list_add(reading->list, &target);
    }
    return !target.port && target.scheme == SCHEME_NONE;
}

static bool is_header(const char *line, struct csv *csv)
{
    for (const char *delimiter = ROW_DELIMITERS " "; *delimiter; delimiter++) {
        snprintf(csv->text, sizeof csv->text, "%s", line);
        csv->delimiter = *delimiter;
        row_take(&csv->headings, &(struct row_cursor){.at = csv->text}, *delimiter);
        /* Spaces part the words of a title too. */
        const bool may_be = *delimiter != ' ' || csv->headings.fields.count == 2;
        if (may_be && header_parse(&csv->headings, &csv->header) &&
            (*delimiter != ' ' || csv->header.port != COLUMN_ABSENT))
            return true;
    }
    return false;
}

/* If there is a header, moves the cursor past it. A plain list may hold a machine
 * named "host", so a lone heading does not count below a line that is a target. */
static bool find_header(struct row_cursor *cursor, struct csv *csv)
{
    char *at = cursor->at;
    bool below_target = false;
    for (size_t line = 1; line <= MOST_TITLE_LINES && *at; line++) {
        char copy[LONGEST_HEADER];
        const size_t size = strcspn(at, "\n");
        snprintf(copy, sizeof copy, "%.*s", (int)size, at);
        at += size + (at[size] == '\n');
        const bool has_fields = strpbrk(copy, ROW_DELIMITERS) != NULL;
        const bool is_comment = copy[strspn(copy, " \t")] == '#';
        if (!is_comment && (has_fields || !below_target) && is_header(copy, csv)) {
            *cursor = (struct row_cursor){.at = at, .line = line + 1};
            return true;
        }
        struct target target;
        below_target |= target_parse(text_without_comment(copy), &target, &(struct error){""});
    }
    return false;
}

/* An export fills a gap with one of these. */
static bool is_missing(const char *name)
{
    return !*name || *name == '#' || strcmp(name, "-") == 0 || strcasecmp(name, "n/a") == 0;
}

/* Returns whether it added a target that has only its default port. */
static bool read_row(struct reading *reading, struct row_cursor *cursor, const struct csv *csv)
{
    const size_t line = cursor->line;
    if (cursor->at[strspn(cursor->at, " \t")] == '#') {
        strsep(&cursor->at, "\n");
        cursor->line++;
        return false;
    }
    struct row *row = &reading->row;
    row_take(row, cursor, csv->delimiter);
    if (row->unclosed_quote) {
        complain(reading, line, "\"", "the quote never ends; close it");
        return false;
    }
    const struct header *header = &csv->header;
    const char *host = "";
    for (size_t i = 0; i < header->host_count && is_missing(host); i++)
        host = row_field(row, header->hosts[i]);
    const bool is_header_again = strcasecmp(host, row_field(&csv->headings, header->hosts[0])) == 0;
    if (row_is_blank(row) || is_header_again)
        return false;
    /* Ports that are parted by the delimiter itself spill into columns that have no heading. */
    if (header->port == csv->headings.fields.count - 1 &&
        isdigit((unsigned char)*row_field(row, header->port + 1))) {
        complain(reading, line, host,
                 "it has more fields than the header; put quotes around a list of ports");
        return false;
    }
    return add_targets(reading, line, host, row_field(row, header->port));
}

static void note_contents(const struct row *row, enum content *contents, size_t count)
{
    for (size_t column = 0; column < count; column++) {
        const char *field = row_field(row, column);
        struct ports ports;
        if (*field && contents[column] != CONTENT_OTHER)
            contents[column] =
                ports_parse(field, &ports, &(struct error){""}) ? CONTENT_PORTS : CONTENT_OTHER;
    }
}

static void name_unread_ports(const struct reading *reading, const struct csv *csv,
                              const enum content *contents)
{
    const size_t port = csv->header.port;
    for (size_t column = 0; column < csv->headings.fields.count; column++) {
        const char *heading = row_field(&csv->headings, column);
        const bool holds_ports = port == COLUMN_ABSENT && contents[column] == CONTENT_PORTS;
        if (column == port || !(holds_ports || heading_mentions_a_port(heading)))
            continue;
        struct error clause;
        if (port == COLUMN_ABSENT)
            error_set(&clause,
                      "column %zu, '%.60s', was passed over; if it holds the ports to probe, name "
                      "it port",
                      column + 1, heading);
        else
            error_set(&clause, "column %zu, '%.60s', was passed over; the ports are from '%.60s'",
                      column + 1, heading, row_field(&csv->headings, port));
        reading->critic->remark(reading->critic->context, clause.message);
    }
}

static void read_csv(struct reading *reading, struct row_cursor cursor, const struct csv *csv)
{
    const size_t count = csv->headings.fields.count;
    enum content *contents = memory_new(count, sizeof *contents);
    while (cursor.at) {
        if (read_row(reading, &cursor, csv))
            note_contents(&reading->row, contents, count);
    }
    name_unread_ports(reading, csv, contents);
    free(contents);
}

/* A spreadsheet saves one column with quotes, and with delimiters for its empty neighbours. */
static char *bare_value(char *line)
{
    char *value = text_without_comment(line);
    size_t size = strlen(value);
    while (size > 0 && strchr(ROW_DELIMITERS " ", value[size - 1]))
        size--;
    const bool quoted = size >= 2 && value[0] == '"' && strchr(value + 1, '"') == value + size - 1;
    value[size - quoted] = '\0';
    return text_without_comment(value + quoted);
}

/* The first that stands outside quotes; a space where there is none. */
static char delimiter_of(const char *line)
{
    bool quoted = false;
    for (; *line; line++) {
        quoted ^= *line == '"';
        if (!quoted && strchr(ROW_DELIMITERS, *line))
            return *line;
    }
    return ' ';
}

static void read_line(struct reading *reading, size_t line, const char *value)
{
    struct target target;
    struct error why;
    const char delimiter = delimiter_of(value);
    if (!strchr(value, delimiter) || target_parse(value, &target, &why)) {
        add_targets(reading, line, value, "");
        return;
    }
    char *copy = memory_copy_text(value);
    row_take(&reading->row, &(struct row_cursor){.at = copy}, delimiter);
    struct bare_row found;
    const bool is_clear = bare_row_parse(&reading->row, &found, &why);
    if (delimiter == ' ' && (!is_clear || found.unread)) {
        complain(reading, line, value,
                 "it holds spaces, but is not a host and a port; write one target a line, and a # "
                 "before a comment");
    } else if (!is_clear) {
        complain(reading, line, value, why.message);
    } else {
        add_targets(reading, line, found.host, found.port);
        if (found.unread && !reading->remarked) {
            error_set(&why,
                      "there is no header, so line %zu is read as host '%.100s' and port '%.20s', "
                      "and '%.60s' was passed over; to choose, name the columns host and port",
                      line, found.host, *found.port ? found.port : "default", found.unread);
            reading->critic->remark(reading->critic->context, why.message);
            reading->remarked = true;
        }
    }
    free(copy);
}

void list_read_targets(char *text, struct target_list *list, const struct list_critic *critic)
{
    struct reading reading = {.list = list, .critic = critic};
    struct row_cursor cursor = {.at = text, .line = 1};
    struct csv csv = {0};
    if (find_header(&cursor, &csv)) {
        read_csv(&reading, cursor, &csv);
    } else {
        for (size_t line = 1; text; line++) {
            const char *value = bare_value(strsep(&text, "\n"));
            if (*value)
                read_line(&reading, line, value);
        }
    }
    ARRAY_FREE(csv.headings.fields);
    ARRAY_FREE(reading.row.fields);
}
