/* Lines on standard error. Control characters in them are shown, not obeyed. */
#ifndef TPROBE_CLI_MESSAGE_H
#define TPROBE_CLI_MESSAGE_H

#include "cli/command.h"

/* Prints "tprobe: ..." and returns `status`, so that a command can `return fail(...)`. */
enum exit_status fail(enum exit_status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* Prints "tprobe: warning: ...", also with --quiet. */
void warning(const char *format, ...) PRINTF_LIKE(1, 2);

#endif
