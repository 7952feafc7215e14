/* Cuts text into the rows and fields of RFC 4180, in place. */
#ifndef TPROBE_NET_TARGETS_LISTS_ROW_H
#define TPROBE_NET_TARGETS_LISTS_ROW_H

#include <stdbool.h>

#include "base/array.h"

#define ROW_DELIMITERS ",;\t|"

struct row_cursor {
    char *at; /* NULL at the end */
    size_t line;
};

/* A zeroed one is empty, and one may be filled again. Release `fields` with ARRAY_FREE(). */
struct row {
    ARRAY(char *) fields; /* trimmed, and without quotes or # comments */
    bool unclosed_quote;
};

void row_take(struct row *row, struct row_cursor *cursor, char delimiter);

/* Empty past the row's end. */
const char *row_field(const struct row *row, size_t column);

bool row_is_blank(const struct row *row);

#endif
