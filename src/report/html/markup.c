#include "report/html/markup.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static void write_escaped(FILE *stream, const char *text)
{
    char *printable = text_printable(text ? text : "");
    for (const char *at = printable; *at; at++) {
        if (strchr("<>&\"'", *at))
            fprintf(stream, "&#%d;", *at);
        else
            fputc(*at, stream);
    }
    free(printable);
}

void markup(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    while (*format) {
        const size_t literal = strcspn(format, "%");
        fwrite(format, 1, literal, stream);
        format += literal;
        if (!*format)
            break;
        format += 1 + strspn(format + 1, ".12z");
        switch (*format++) {
        case 's':
            write_escaped(stream, va_arg(arguments, const char *));
            break;
        case 'd':
            fprintf(stream, "%d", va_arg(arguments, int));
            break;
        case 'u':
            fprintf(stream, "%zu", va_arg(arguments, size_t));
            break;
        case 'g':
            fprintf(stream, "%g", va_arg(arguments, double));
            break;
        case 'f':
            fprintf(stream, "%.*f", format[-2] - '0', va_arg(arguments, double));
            break;
        case '%':
            fputc('%', stream);
            break;
        default:
            abort(); /* the format is ours, so this is a bug */
        }
    }
    va_end(arguments);
}
