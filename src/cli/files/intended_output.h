/* Where a command line that could not be parsed meant its report to go. */
#ifndef TPROBE_CLI_FILES_INTENDED_OUTPUT_H
#define TPROBE_CLI_FILES_INTENDED_OUTPUT_H

#include "cli/options/options.h"

/* Options with only the command, the output, its format and --dry-run, read past every mistake.
 * argv[0] is skipped, and NULL follows the last. There is nothing to free. */
struct options intended_output(enum command_id command, char **argv);

#endif
