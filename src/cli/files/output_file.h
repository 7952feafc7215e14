/* A file that the user asked to have written. Under sudo it belongs to the invoking user. */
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
 * symbolic link is followed. What the file holds is not touched yet. */
struct output_file *output_file_open(const char *path, enum output_mode mode, struct error *error);

FILE *output_file_stream(const struct output_file *file);

/* For OUTPUT_IN_PLACE, before the first write: drops all but the first `size` bytes. */
bool output_file_keep(struct output_file *file, long long size, struct error *error);

/* False if any write so far has failed. */
bool output_file_flush(struct output_file *file, struct error *error);

/* Both free the file. */
bool output_file_commit(struct output_file *file, struct error *error);
void output_file_discard(struct output_file *file);

#endif
