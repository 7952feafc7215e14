/* --dry-run: the targets, their routes and the packet budget. It looks up
 * names, sends no probe, and needs no privilege. */
#ifndef TPROBE_CLI_LIVE_DRY_RUN_H
#define TPROBE_CLI_LIVE_DRY_RUN_H

#include "cli/command.h"
#include "net/targets/locator.h"

/* Writes text to standard output, and leaves -o and -w alone. */
enum exit_status dry_run(const struct options *options, struct locator *locator);

#endif
