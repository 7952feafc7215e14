/* Tells apart the files that mean something only while their process runs. */
#ifndef TPROBE_NET_LAB_RUNTIME_FILE_H
#define TPROBE_NET_LAB_RUNTIME_FILE_H

#include <stdbool.h>

/* Whether it is named like a pid file or a lock file. */
bool runtime_file_has_lock_name(const char *path);

/* The number on the first line of such a file, or 0 if this is no pid file. */
long runtime_file_pid(const char *path);

/* Whether it belongs to a service that any program may need, such as name resolution, the
 * system's log, the display or an agent that holds the user's keys. */
bool runtime_file_is_common(const char *path);

/* Reads the start of a regular file as text. Any other file is left unopened, and is empty. */
void runtime_file_read(const char *path, char *text, unsigned size);

#endif
