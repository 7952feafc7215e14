/* --help, from the tables of commands and options. */
#ifndef TPROBE_CLI_OPTIONS_HELP_H
#define TPROBE_CLI_OPTIONS_HELP_H

#include "cli/command.h"

void help_overview(FILE *stream);
void help_command(FILE *stream, const struct command *command);

#endif
