/* The one way to a file that the user named. Root may name any file. But a link that another user
 * could have made takes root only where that user could go, so that a link planted in /tmp or in
 * a checkout cannot turn a run against the system's files. */
#ifndef TPROBE_BASE_USER_PATH_H
#define TPROBE_BASE_USER_PATH_H

#include <stdio.h>
#include <sys/stat.h>

#include "base/error.h"

enum path_use {
    PATH_TO_READ,
    PATH_TO_WRITE,   /* where the file stands */
    PATH_TO_REPLACE, /* by a rename, which does not touch the file's other names */
};

/* Where a path led. It stays there, whatever becomes of the path. */
struct place {
    int directory;
    char *name;
    int file;           /* an O_PATH descriptor, or -1 if nothing has that name yet */
    struct stat status; /* of that file, or zero */
    bool is_on_proc;
    int inherited; /* the descriptor that /dev/stdout or /dev/fd/N stands for, or -1 */
};

/* Follows every link, a dangling one too. False comes with errno. Either way, call place_free(). */
bool user_path_find(const char *path, enum path_use use, struct place *place);

/* Opens the very file that was found. Returns -1 with errno set. */
int place_open(const struct place *place, int flags);

void place_free(struct place *place);

/* Both open a file for reading, and fail with errno set. */
int user_path_open(const char *path);
FILE *user_path_stream(const char *path);

/* "CAUSE; REMEDY" for an errno from these functions. A refused link has a remedy of its own. */
struct error user_path_problem(int failure, const char *remedy);

#endif
