/* The users on whose behalf root acts, and what they may do. */
#ifndef TPROBE_BASE_OWNER_H
#define TPROBE_BASE_OWNER_H

#include <stdbool.h>
#include <sys/stat.h>

struct owner {
    uid_t user;
    gid_t group;
};

/* False unless this process is root and sudo says that another user started it. */
bool owner_behind_sudo(struct owner *owner);

/* That user, or else nobody. */
struct owner owner_or_nobody(void);

/* Gives the user behind sudo a file that this process has just created, and never one that was
 * there before. Does nothing without sudo. */
void owner_give(int descriptor);

/* Whether a file's owner and mode grant `user` one of R_OK, W_OK and X_OK. */
bool user_may(uid_t user, const struct stat *file, int access);

#endif
