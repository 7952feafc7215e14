/* From capture files to results, for `analyze` and `compare`. */
#ifndef TPROBE_CLI_COMMANDS_ANALYZE_H
#define TPROBE_CLI_COMMANDS_ANALYZE_H

#include "cli/command.h"

/* Is handed each result, to keep or free. Returns false to be given no more. */
typedef bool result_taker(void *context, struct result *result);

/* Reads the files as one capture, with the options' standard and quiet, and
 * prints its own warnings and errors. EXIT_NOT_MEASURED if a file could not be
 * read; the results of the rest are still handed over. */
enum exit_status analyze_captures(const char *const *paths, size_t count,
                                  const struct options *options, result_taker *take, void *context,
                                  struct capture_counts *counts);

#endif
