/* Lists of file names, and reading directories. */
#ifndef TPROBE_NET_LAB_PATHS_H
#define TPROBE_NET_LAB_PATHS_H

#include <dirent.h>
#include <stdbool.h>

#include "base/array.h"

typedef ARRAY(char *) path_list;

/* Adds a copy. */
void paths_add(path_list *paths, const char *path);
bool paths_have(const path_list *paths, const char *path);
void paths_drop_repeats(path_list *paths);
void paths_free(path_list *paths);

/* Whether it names an entry of that very folder, and not of one below it. */
bool path_is_in(const char *path, const char *folder);

/* Whether the last name has this word between punctuation, as "a.pid" has "pid". */
bool path_has_word(const char *path, const char *word);

/* A path for what a descriptor refers to, which no rename or link can divert. */
struct descriptor_path {
    char text[32];
};

struct descriptor_path path_of_descriptor(int descriptor);

/* As openat(), but the last name may not be a symbolic link. NULL comes with errno. */
DIR *folder_open(int parent, const char *name);

/* As readdir(), without "." and "..". */
const struct dirent *folder_next(DIR *folder);

#endif
