/* A file that the user asked to have written. Under sudo a new one belongs to the invoking user.
 * One that was there before keeps its owner and mode. */
#ifndef TPROBE_CLI_FILES_OUTPUT_FILE_H
#define TPROBE_CLI_FILES_OUTPUT_FILE_H

#include <stdio.h>

#include "base/error.h"

enum output_mode {
    /* Appears whole on commit, or not at all. */
    OUTPUT_REPLACE,
    /* The same, for a process that gives up root before it commits. */
    OUTPUT_REPLACE_UNPRIVILEGED,
    /* Written where it stands, so that what was flushed outlives SIGKILL. */
    OUTPUT_IN_PLACE,
};

struct output_file;

/* NULL or "-" is standard output. A device or FIFO is written directly, and a
 * link is followed as base/user_path.h says. What the file holds is not touched yet. */
struct output_file *output_file_open(const char *path, enum output_mode mode, struct error *error);

FILE *output_file_stream(const struct output_file *file);

/* False for standard output, a device or a FIFO, where writing replaces nothing. */
bool output_file_is_regular(const struct output_file *file);

/* Whether the file held anything when it was opened. */
bool output_file_has_former(const struct output_file *file);

/* Opens what it held, before any privilege is given up. NULL comes with errno. */
FILE *output_file_read_former(const struct output_file *file);

/* For a regular file that is replaced: the commit will keep what it held in the same directory,
 * under a name that was free. Returns that name, which lasts until the commit. */
const char *output_file_spare_former(struct output_file *file);

/* For OUTPUT_IN_PLACE, before the first write: drops all but the first `size` bytes. */
bool output_file_keep(struct output_file *file, long long size, struct error *error);

/* False if any write so far has failed. */
bool output_file_flush(struct output_file *file, struct error *error);

/* Both free the file. */
bool output_file_commit(struct output_file *file, struct error *error);
void output_file_discard(struct output_file *file);

#endif
