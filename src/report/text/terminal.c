#include "report/text/terminal.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/text.h"

static const char *const escapes[STYLE_COUNT] = {
    [STYLE_BOLD] = "\033[1m",     [STYLE_DIM] = "\033[2m",    [STYLE_GOOD] = "\033[32m",
    [STYLE_WARNING] = "\033[33m", [STYLE_BAD] = "\033[1;31m",
};

void terminal_newline(struct terminal *terminal)
{
    if (terminal->stream)
        fputc('\n', terminal->stream);
    terminal->column = 0;
    terminal->lines++;
}

/* Whether the space at `at` joins a number to its unit, as in "54 s". */
static bool joins_unit(const char *text, size_t at)
{
    static const char *const units[] = {"us", "ms", "s", "min", "h"};
    const char *word = text + at + 1;
    const size_t length = strcspn(word, " .,;:)");
    bool is_unit = false;
    for (size_t i = 0; i < COUNT_OF(units); i++)
        is_unit |= length == strlen(units[i]) && strncmp(word, units[i], length) == 0;
    return is_unit && text[at - 1] >= '0' && text[at - 1] <= '9';
}

/* How many bytes of whole words fit in `room` columns. */
static size_t words_that_fit(const char *text, size_t room)
{
    size_t size = text_fit(text, room);
    if (!text[size])
        return size;
    while (size > 0 && (text[size] != ' ' || joins_unit(text, size)))
        size--;
    return size;
}

static void write_piece(struct terminal *terminal, size_t start, enum style style, char *text,
                        size_t size)
{
    const char *escape = terminal->colour ? escapes[style] : NULL;
    const char next = text[size];
    text[size] = '\0';
    if (terminal->stream)
        fprintf(terminal->stream, "%*s%s%s%s", (int)(start - terminal->column), "",
                escape ? escape : "", text, escape ? "\033[0m" : "");
    terminal->column = start + text_width(text);
    text[size] = next;
}

static void put(struct terminal *terminal, size_t column, enum style style, const char *format,
                va_list arguments) PRINTF_LIKE(4, 0);

static void put(struct terminal *terminal, size_t column, enum style style, const char *format,
                va_list arguments)
{
    char *raw = text_format_list(format, arguments);
    char *printable = text_printable(raw);
    free(raw);
    if (column > TERMINAL_WIDTH - 2)
        column = TERMINAL_WIDTH - 2;

    for (char *text = printable; *text;) {
        const size_t free_column = terminal->column ? terminal->column + 1 : 0;
        const size_t start = free_column > column ? free_column : column;
        const size_t room = start < TERMINAL_WIDTH ? TERMINAL_WIDTH - start : 0;
        size_t size = words_that_fit(text, room);
        if (size == 0 && start == column)
            size = text_fit(text, room);
        if (size > 0)
            write_piece(terminal, start, style, text, size);
        text += size + strspn(text + size, " ");
        if (*text)
            terminal_newline(terminal);
    }
    free(printable);
}

void terminal_put(struct terminal *terminal, size_t column, enum style style, const char *format,
                  ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(terminal, column, style, format, arguments);
    va_end(arguments);
}

void terminal_line(struct terminal *terminal, size_t column, enum style style, const char *format,
                   ...)
{
    va_list arguments;
    va_start(arguments, format);
    put(terminal, column, style, format, arguments);
    va_end(arguments);
    terminal_newline(terminal);
}

void terminal_remark(struct terminal *terminal, size_t column, size_t below, const char *text)
{
    const bool taken = *text && terminal->column >= column;
    if (taken)
        terminal_newline(terminal);
    terminal_line(terminal, taken ? below : column, STYLE_DIM, "%s", text);
}

void terminal_right(struct terminal *terminal, size_t column, enum style style, const char *text)
{
    const size_t width = text_width(text);
    terminal_put(terminal, width < column ? column - width : 0, style, "%s", text);
}

void terminal_heading(struct terminal *terminal, const char *title)
{
    terminal_newline(terminal);
    terminal_line(terminal, 0, STYLE_BOLD, "%s", title);
}
