/* A directory in memory that takes a real one's place in this mount namespace. It shows the real
 * one's files and subdirectories, but not its sockets and pid files, so those names are free. */
#ifndef TPROBE_NET_LAB_STAND_IN_H
#define TPROBE_NET_LAB_STAND_IN_H

#include "base/error.h"
#include "net/lab/claims.h"
#include "net/lab/paths.h"

struct stand_in {
    char *path;
    DIR *real, *own;
    path_list left_out; /* names */
};

typedef ARRAY(struct stand_in) stand_in_list;

/* Puts one over `path`, without the claimed files either, and adds it to the list. A directory that
 * is missing or closed to us gets none. False comes with errno. */
bool stand_in_add(stand_in_list *list, const char *path, const claim_list *claims);

/* Copies what was made in it to the real directory, but for sockets and pid files. It replaces
 * nothing. If a file cannot be kept, it goes on with the others and the error names that one. */
bool stand_in_keep_new_files(const struct stand_in *stand_in, struct error *error);

#endif
