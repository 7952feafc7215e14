/* Lines on standard error. Control characters in them are shown, not obeyed. */
#ifndef TPROBE_CLI_MESSAGE_H
#define TPROBE_CLI_MESSAGE_H

#include "cli/command.h"

/* Prints "tprobe: ..." and returns `status`, so that a command can `return fail(...)`.
 * The sentence is remembered, and becomes an error in a JUnit or JSON report. */
enum exit_status fail(enum exit_status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* The first few sentences given to fail(), and NULL past the last. */
const char *failure_at(size_t index);
void failures_forget(void);

/* Prints "tprobe: ..." for an error that the report holds already. */
void repeat_error(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints "tprobe: warning: ...", also with --quiet. */
void warning(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
