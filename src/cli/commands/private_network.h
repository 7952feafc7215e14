/* The options that `lab` and `rehearse` share: --sysctl, the path and --server. */
#ifndef TPROBE_CLI_COMMANDS_PRIVATE_NETWORK_H
#define TPROBE_CLI_COMMANDS_PRIVATE_NETWORK_H

#include "cli/command.h"

/* False, with the error printed, if a --sysctl is misspelt. */
bool private_network_check(const struct options *options);

/* "TITLE: Linux 6.18 with its default settings, over a direct link." Release with free(). */
char *private_network_note(const char *title, const struct options *options);

#endif
