#include "cli/message.h"

#include <stdarg.h>

#include "base/text.h"

enum {
    LONGEST_LINE = 2048,
    MOST_REMEMBERED = 32,
};

/* Like standard error itself, these belong to the process. Only its first thread calls fail(). */
static char failures[MOST_REMEMBERED][LONGEST_LINE];
static size_t failure_count;

static void say(const char *prefix, char line[LONGEST_LINE], const char *format, va_list arguments)
    PRINTF_LIKE(3, 0);

static void say(const char *prefix, char line[LONGEST_LINE], const char *format, va_list arguments)
{
    vsnprintf(line, LONGEST_LINE, format, arguments);
    char *printable = text_printable(line);
    fprintf(stderr, "tprobe: %s%s\n", prefix, printable);
    free(printable);
}

enum exit_status fail(enum exit_status status, const char *format, ...)
{
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    say("", failure_count < MOST_REMEMBERED ? failures[failure_count++] : line, format, arguments);
    va_end(arguments);
    return status;
}

const char *failure_at(size_t index)
{
    return index < failure_count ? failures[index] : NULL;
}

void failures_forget(void)
{
    failure_count = 0;
}

void repeat_error(const char *format, ...)
{
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    say("", line, format, arguments);
    va_end(arguments);
}

void warning(const char *format, ...)
{
    char line[LONGEST_LINE];
    va_list arguments;
    va_start(arguments, format);
    say("warning: ", line, format, arguments);
    va_end(arguments);
}
