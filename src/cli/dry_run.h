/* --dry-run: the targets, their routes and the packet budget. It looks up
 * names, sends no probe, and needs no privilege. */
#ifndef TPROBE_CLI_DRY_RUN_H
#define TPROBE_CLI_DRY_RUN_H

#include "cli/command.h"
#include "net/targets/scout.h"

/* Writes text to standard output, and leaves -o and -w alone. */
enum exit_status dry_run(const struct options *options, struct scout *scout);

#endif
