/* Putting a finished file in place takes write access to its directory, which
 * a process that has given up root may have lost. The keeper is a child that
 * retains that access and nothing else: it reads one byte from its parent and
 * finishes the one draft, whose names were fixed before the fork. */
#ifndef TPROBE_CLI_FILES_RENAME_KEEPER_H
#define TPROBE_CLI_FILES_RENAME_KEEPER_H

#include <sys/types.h>

#include "cli/files/draft.h"

struct rename_keeper {
    pid_t process; /* 0 if there is none */
    int channel;
};

/* False with errno set. */
bool rename_keeper_start(struct rename_keeper *keeper, const struct draft *draft);

/* Has the draft finished, and ends the keeper. Returns 0 or an errno. */
int rename_keeper_finish(struct rename_keeper *keeper, enum draft_fate fate);

#endif
