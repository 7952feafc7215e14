/* Holds a command's results to their gate, and adds up the exit status. */
#ifndef TPROBE_CLI_FILES_GATEKEEPER_H
#define TPROBE_CLI_FILES_GATEKEEPER_H

#include "cli/command.h"
#include "result/rehearsal.h"

/* Set the options and zero the rest. */
struct gatekeeper {
    const struct options *options;
    size_t hosts, rehearsals; /* judged so far; an excluded host is not */
    size_t unsettled;         /* requirements */
};

/* Gives the result the command's gate, and returns its exit status under that. A saved result's
 * own gate is extended, unless the command has --fail-on or is live, which set it aside. Without
 * any option of a gate, a saved one stays as it is and decides no status.
 * Prints why a requirement is unsettled. */
enum exit_status gatekeeper_judge(struct gatekeeper *keeper, struct result *result);

/* The same for a rehearsal. */
enum exit_status gatekeeper_judge_rehearsal(struct gatekeeper *keeper, struct rehearsal *rehearsal);

/* After the last result of a command that went well: fails if --require met nothing to judge. */
enum exit_status gatekeeper_finish(const struct gatekeeper *keeper);

#endif
