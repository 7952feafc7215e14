/* A failure, as the sentence that the user will read: the cause, then the remedy. */
#ifndef TPROBE_BASE_ERROR_H
#define TPROBE_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

struct error {
    char message[512];
};

/* Always false, so that a caller can `return error_set(...)`. */
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
