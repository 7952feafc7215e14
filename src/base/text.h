/* Strings that may come from anywhere. */
#ifndef TPROBE_BASE_TEXT_H
#define TPROBE_BASE_TEXT_H

#include <stdarg.h>
#include <stddef.h>

#include "base/error.h"

/* Release with free(). */
char *text_format(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));
char *text_format_list(const char *format, va_list arguments) PRINTF_LIKE(1, 0)
    __attribute__((returns_nonnull));

/* A copy that is valid UTF-8: each stray byte is spelled \xNN. Release with free(). */
char *text_valid(const char *text) __attribute__((returns_nonnull));

/* The same, with control and text-direction characters spelled out too, so
 * that it is safe in a terminal and legal in XML. Release with free(). */
char *text_printable(const char *text) __attribute__((returns_nonnull));

/* The terminal columns that valid UTF-8 takes. Errs on the wide side. */
size_t text_width(const char *text);

/* How many bytes of valid UTF-8 fit in `width` columns, in whole characters. */
size_t text_fit(const char *text, size_t width);

/* Finds the name that a mistyped word most resembles. */
struct suggestion {
    const char *word;
    const char *name; /* the nearest so far, or NULL while none is near */
    size_t distance;  /* in letters added, dropped, changed or swapped */
};

void suggestion_offer(struct suggestion *suggestion, const char *name);

#endif
