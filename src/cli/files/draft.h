/* A file that is being written, and the name that it is to take. */
#ifndef TPROBE_CLI_FILES_DRAFT_H
#define TPROBE_CLI_FILES_DRAFT_H

#include <limits.h>

#include "base/user_path.h"

struct draft {
    const struct place *place;
    char temporary[48];
    char handle[32];          /* its path under /proc while it has no name; else empty */
    char spare[NAME_MAX + 1]; /* a free name for the file that it replaces */
};

enum draft_fate {
    DRAFT_REMOVE,
    DRAFT_PUBLISH,
    DRAFT_PUBLISH_AND_SPARE, /* the file that it replaces lives on under the spare name */
};

/* Returns a descriptor for reading and writing, or -1 with errno set. */
int draft_open(struct draft *draft, const struct place *place);

/* Returns 0 or an errno. */
int draft_finish(const struct draft *draft, enum draft_fate fate);

#endif
