/* Putting a finished file in place takes write access to its directory, which
 * a process that has given up root may have lost. The keeper is a child that
 * retains that access and nothing else: it reads one byte from its parent and
 * does the one rename that was fixed before the fork. */
#ifndef TPROBE_CLI_FILES_RENAME_KEEPER_H
#define TPROBE_CLI_FILES_RENAME_KEEPER_H

#include <stdbool.h>
#include <sys/types.h>

/* A file that is being written, and the name that it is to take. */
struct draft {
    int directory;
    char *name;
    char temporary[48];
    char handle[32]; /* its path under /proc while it has no name; else empty */
};

/* Returns 0 or an errno. */
int draft_publish(const struct draft *draft);
void draft_remove(const struct draft *draft);

struct rename_keeper {
    pid_t process; /* 0 if there is none */
    int channel;
};

/* False with errno set. */
bool rename_keeper_start(struct rename_keeper *keeper, const struct draft *draft);

/* Has the draft published or removed, and ends the keeper. Returns 0 or an errno. */
int rename_keeper_finish(struct rename_keeper *keeper, bool publish);

#endif
