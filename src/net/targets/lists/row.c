#include "net/targets/lists/row.h"

#include <string.h>

#include "net/targets/text_file.h"

/* As in "#N/A", "#REF!" and "#NAME?", which are no comments. */
static bool is_spreadsheet_error(const char *field)
{
    return field[0] == '#' && field[1] && !strchr(field, ' ') &&
           (strcmp(field, "#N/A") == 0 || strchr("!?", field[strlen(field) - 1]));
}

/* Returns whether the row goes on. */
static bool take_field(struct row *row, struct row_cursor *cursor, char delimiter)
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
    const bool goes_on = *in && *in == delimiter;
    row->unclosed_quote = quoted;
    cursor->line += *in == '\n';
    cursor->at = *in ? in + 1 : NULL;
    *out = '\0';
    ARRAY_PUSH(row->fields, is_spreadsheet_error(field) ? field : text_without_comment(field));
    return goes_on;
}

void row_take(struct row *row, struct row_cursor *cursor, char delimiter)
{
    row->fields.count = 0;
    while (take_field(row, cursor, delimiter))
        continue;
}

const char *row_field(const struct row *row, size_t column)
{
    return column < row->fields.count ? row->fields.items[column] : "";
}

bool row_is_blank(const struct row *row)
{
    ARRAY_EACH(field, row->fields) {
        if (**field)
            return false;
    }
    return true;
}
