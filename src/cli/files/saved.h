/* Result files that the user names. */
#ifndef TPROBE_CLI_FILES_SAVED_H
#define TPROBE_CLI_FILES_SAVED_H

#include "report/data/reader.h"

/* "-" is standard input. Prints why, and returns NULL, if it cannot be opened. */
FILE *saved_open(const char *path);

/* Reads the stream, which may be gzip, zstd or UTF-16, and closes it. Prints its own errors and
 * warnings. */
bool saved_read(FILE *stream, const char *path, struct results_reading *reading);

/* The same for a file that will be appended to, which must be plain UTF-8. */
bool saved_read_to_extend(FILE *stream, const char *path, struct results_reading *reading);

/* Whether the stream, from which nothing has been read yet, holds packets. Consumes nothing. */
bool saved_is_capture(FILE *stream);

#endif
