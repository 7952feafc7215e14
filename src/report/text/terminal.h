/* Text for a terminal: wrapped, aligned, and with control characters spelled out. */
#ifndef TPROBE_REPORT_TEXT_TERMINAL_H
#define TPROBE_REPORT_TEXT_TERMINAL_H

#include <stdio.h>

#include "base/error.h"

enum {
    TERMINAL_WIDTH = 80
};

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_DIM,
    STYLE_GOOD,
    STYLE_WARNING,
    STYLE_BAD,
    STYLE_COUNT
};

struct terminal {
    FILE *stream; /* NULL to count the lines only */
    bool colour;
    size_t column, lines;
};

/* Writes from `column`, or from the next free one, and wraps back to `column`. */
void terminal_put(struct terminal *terminal, size_t column, enum style style, const char *format,
                  ...) PRINTF_LIKE(4, 5);

/* The same, and ends the line. */
void terminal_line(struct terminal *terminal, size_t column, enum style style, const char *format,
                   ...) PRINTF_LIKE(4, 5);

/* Ends the line with dim text from `column`. If that is taken, it goes on the next, from `below`.
 */
void terminal_remark(struct terminal *terminal, size_t column, size_t below, const char *text);

/* Writes a short text so that it ends just before `column`. */
void terminal_right(struct terminal *terminal, size_t column, enum style style, const char *text);

void terminal_newline(struct terminal *terminal);

/* A blank line, then a title. */
void terminal_heading(struct terminal *terminal, const char *title);

#endif
