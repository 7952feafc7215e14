/* The targets of `probe` and the rules for reaching them, from the command
 * line and its files. These functions print their own errors. */
#ifndef TPROBE_CLI_LIVE_PROBE_INPUT_H
#define TPROBE_CLI_LIVE_PROBE_INPUT_H

#include "cli/command.h"
#include "net/targets/destination.h"
#include "net/targets/target_list.h"

/* Any fault here stops the run: a misread exclusion would let a probe through. */
enum exit_status probe_read_rules(const struct options *options, struct destination_rules *rules);

/* A bad line of --targets is named, counted and left out; other faults stop the run. */
enum exit_status probe_read_targets(const struct options *options, struct target_list *list,
                                    size_t *bad_lines);

#endif
