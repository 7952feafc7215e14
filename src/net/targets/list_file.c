#include "net/targets/list_file.h"

#include <ctype.h>
#include <stdio.h>

#include "net/targets/text_file.h"

#define DELIMITERS ",;\t|"
#define ABSENT SIZE_MAX

enum {
    MOST_TITLE_LINES = 50,
    LONGEST_HEADER = 4096,
};

/* Without spaces, hyphens and underscores. The earlier is preferred. */
static const char *const host_headings[] = {"host",    "target",    "hostname", "url",   "fqdn",
                                            "address", "ipaddress", "ip",       "hosts", "targets"};
static const char *const port_headings[] = {"port", "tcpport"};

struct cursor {
    char *at; /* NULL at the end */
    size_t line;
    bool unclosed_quote;
};

struct columns {
    char delimiter;
    size_t host, port;
};

/* Cuts out the next field of RFC 4180, and says whether its row goes on. */
static char *next_field(struct cursor *cursor, char delimiter, bool *more)
{
    char *field = cursor->at + strspn(cursor->at, " ");
    char *out = field;
    char *in = field;
    bool quoted = *in == '"';
    for (in += quoted; *in && (quoted || (*in != delimiter && *in != '\n')); in++) {
        if (quoted && *in == '"' && in[1] != '"') {
            quoted = false;
            continue;
        }
        in += quoted && *in == '"';
        cursor->line += *in == '\n';
        *out++ = *in;
    }
    *more = *in == delimiter;
    cursor->unclosed_quote = quoted;
    cursor->line += *in == '\n';
    cursor->at = *in ? in + 1 : NULL;
    *out = '\0';
    return text_trim(field);
}

/* The place of a heading among the names, or ABSENT. */
static size_t rank_of(const char *heading, const char *const *names, size_t count)
{
    char plain[16] = "";
    for (size_t size = 0; *heading && size + 1 < sizeof plain; heading++) {
        if (!strchr(" -_", *heading))
            plain[size++] = (char)tolower((unsigned char)*heading);
    }
    for (size_t i = 0; i < count; i++) {
        if (strcmp(plain, names[i]) == 0)
            return i;
    }
    return ABSENT;
}

static struct columns columns_by(const char *line, char delimiter)
{
    char copy[LONGEST_HEADER];
    snprintf(copy, sizeof copy, "%s", line);
    struct cursor cursor = {.at = copy};
    struct columns columns = {delimiter, ABSENT, ABSENT};
    size_t best = ABSENT;
    bool more = true;
    for (size_t column = 0; more; column++) {
        const char *heading = next_field(&cursor, delimiter, &more);
        const size_t rank = rank_of(heading, host_headings, COUNT_OF(host_headings));
        if (rank < best) {
            best = rank;
            columns.host = column;
        }
        if (rank_of(heading, port_headings, COUNT_OF(port_headings)) != ABSENT)
            columns.port = column;
    }
    return columns;
}

static bool is_header(const char *line, struct columns *columns)
{
    for (const char *delimiter = DELIMITERS; *delimiter && *line != '#'; delimiter++) {
        *columns = columns_by(line, *delimiter);
        if (columns->host != ABSENT)
            return true;
    }
    return false;
}

/* If there is a header, moves the cursor past it. A plain list may hold a machine
 * named "host", so a lone heading does not count below a line that is a target. */
static bool find_header(struct cursor *cursor, struct columns *columns)
{
    char *at = cursor->at;
    bool below_target = false;
    for (size_t line = 1; line <= MOST_TITLE_LINES && *at; line++) {
        char copy[LONGEST_HEADER];
        const size_t size = strcspn(at, "\n");
        snprintf(copy, sizeof copy, "%.*s", (int)size, at);
        at += size + (at[size] == '\n');
        const bool has_fields = strpbrk(copy, DELIMITERS) != NULL;
        const char *text = *copy == '\t' ? copy : text_without_comment(copy);
        if ((has_fields || !below_target) && is_header(text, columns)) {
            *cursor = (struct cursor){.at = at, .line = line + 1};
            return true;
        }
        struct target target;
        below_target |= target_parse(text_without_comment(copy), &target, &(struct error){""});
    }
    return false;
}

static bool apply_port(const char *text, struct target *target, struct error *error)
{
    char *end = NULL;
    const unsigned long port = strtoul(text, &end, 10);
    if (*end == '.' || *end == ',') /* a spreadsheet's 80.0 */
        end += 1 + strspn(end + 1, "0");
    if (!isdigit((unsigned char)*text) || *end || port == 0 || port > UINT16_MAX)
        return error_set(error, "its port, '%.20s', must be a number from 1 to 65535", text);
    if (target->port && target->port != port)
        return error_set(error, "its port column says %lu; give one port", port);
    target->port = (uint16_t)port;
    return true;
}

static void add_target(const char *host, const char *port, size_t line, struct target_list *list,
                       const struct list_critic *critic)
{
    struct target target;
    struct error why;
    if (target_parse(host, &target, &why) && (!*port || apply_port(port, &target, &why)))
        target_list_add(list, &target);
    else
        critic->complain(critic->context, line, host, why.message);
}

static void read_row(struct cursor *cursor, const struct columns *columns, struct target_list *list,
                     const struct list_critic *critic)
{
    const size_t line = cursor->line;
    if (cursor->at[strspn(cursor->at, " \t")] == '#') {
        strsep(&cursor->at, "\n");
        cursor->line++;
        return;
    }
    const char *host = "";
    const char *port = "";
    bool blank = true;
    bool more = true;
    for (size_t column = 0; more; column++) {
        char *field = next_field(cursor, columns->delimiter, &more);
        blank &= !*field;
        if (column == columns->host)
            host = text_without_comment(field);
        if (column == columns->port)
            port = text_without_comment(field);
    }
    if (cursor->unclosed_quote)
        critic->complain(critic->context, line, "\"", "the quote never ends; close it");
    else if (!blank && rank_of(host, host_headings, COUNT_OF(host_headings)) == ABSENT)
        add_target(host, port, line, list, critic);
}

/* A spreadsheet saves one column with quotes, and with delimiters for its empty neighbours. */
static char *bare_value(char *line)
{
    char *value = text_without_comment(line);
    size_t size = strlen(value);
    while (size > 0 && strchr(DELIMITERS " ", value[size - 1]))
        size--;
    const bool quoted = size >= 2 && value[0] == '"' && value[size - 1] == '"';
    value[size - quoted] = '\0';
    return text_without_comment(value + quoted);
}

void list_read_targets(char *text, struct target_list *list, const struct list_critic *critic)
{
    struct cursor cursor = {.at = text, .line = 1};
    struct columns columns;
    if (find_header(&cursor, &columns)) {
        while (cursor.at)
            read_row(&cursor, &columns, list, critic);
        return;
    }
    for (size_t line = 1; text; line++) {
        const char *value = bare_value(strsep(&text, "\n"));
        if (value[strcspn(value, DELIMITERS)] && !strstr(value, "://"))
            critic->complain(critic->context, line, value,
                             "it has several fields; write one target a line, or give the CSV a "
                             "header with a column named host");
        else if (*value)
            add_target(value, "", line, list, critic);
    }
}

void list_read_prefixes(char *text, struct prefix_set *set, const struct list_critic *critic)
{
    for (size_t line = 1; text; line++) {
        char *words = strsep(&text, "\n");
        words[strcspn(words, "#")] = '\0';
        while (words) {
            const char *word = strsep(&words, DELIMITERS " \"");
            struct error why;
            if (*word && !prefix_set_add(set, word, &why)) {
                critic->complain(critic->context, line, word, why.message);
                break;
            }
        }
    }
}
