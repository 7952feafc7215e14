#include "cli/message.h"

#include <stdarg.h>

#include "base/text.h"

static void say(const char *prefix, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

static void say(const char *prefix, const char *format, va_list arguments)
{
    char line[2048];
    vsnprintf(line, sizeof line, format, arguments);
    char *printable = text_printable(line);
    fprintf(stderr, "tprobe: %s%s\n", prefix, printable);
    free(printable);
}

enum exit_status fail(enum exit_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("", format, arguments);
    va_end(arguments);
    return status;
}

void warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say("warning: ", format, arguments);
    va_end(arguments);
}
