/* The user behind sudo, to whom files and, later, the process are handed. */
#ifndef TPROBE_BASE_OWNER_H
#define TPROBE_BASE_OWNER_H

#include <stdbool.h>
#include <sys/types.h>

struct owner {
    uid_t user;
    gid_t group;
};

/* False unless this process is root and sudo says that another user started it. */
bool owner_behind_sudo(struct owner *owner);

/* Gives that user a file that this process has just created. Does nothing without sudo. */
void owner_give(int descriptor);

#endif
