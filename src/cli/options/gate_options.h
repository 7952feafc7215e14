/* The names that --require and --allow take. */
#ifndef TPROBE_CLI_OPTIONS_GATE_OPTIONS_H
#define TPROBE_CLI_OPTIONS_GATE_OPTIONS_H

#include "cli/options/options.h"

/* Checks the names against the command and its standard, which may be given after them, and
 * completes the gate from the other options. */
bool gate_options_settle(struct options *options, struct error *error);

#endif
