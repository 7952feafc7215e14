/* What options mean together: conflicts, and defaults that depend on others. */
#ifndef TPROBE_CLI_OPTIONS_OPTION_RULES_H
#define TPROBE_CLI_OPTIONS_OPTION_RULES_H

#include "cli/options/options.h"

/* Expects FORMAT_COUNT for a format that was not given. */
bool options_settle(struct options *options, struct error *error);

#endif
