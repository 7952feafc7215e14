#include "net/lab/paths.h"

#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

void paths_add(path_list *paths, const char *path)
{
    ARRAY_PUSH(*paths, memory_copy_text(path));
}

bool paths_have(const path_list *paths, const char *path)
{
    ARRAY_EACH(each, *paths) {
        if (strcmp(*each, path) == 0)
            return true;
    }
    return false;
}

static int compare_paths(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

void paths_drop_repeats(path_list *paths)
{
    ARRAY_SORT(*paths, compare_paths);
    size_t kept = 0;
    ARRAY_EACH(path, *paths) {
        if (kept > 0 && strcmp(paths->items[kept - 1], *path) == 0)
            free(*path);
        else
            paths->items[kept++] = *path;
    }
    paths->count = kept;
}

void paths_free(path_list *paths)
{
    ARRAY_EACH(path, *paths)
        free(*path);
    ARRAY_FREE(*paths);
}

bool path_is_in(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && strrchr(path, '/') == path + length;
}

bool path_has_word(const char *path, const char *word)
{
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    for (const char *found = name; (found = strcasestr(found, word)); found++) {
        if ((found == name || !isalnum((unsigned char)found[-1])) &&
            !isalnum((unsigned char)found[strlen(word)]))
            return true;
    }
    return false;
}

struct descriptor_path path_of_descriptor(int descriptor)
{
    struct descriptor_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", descriptor);
    return path;
}

DIR *folder_open(int parent, const char *name)
{
    const int descriptor = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return descriptor < 0 ? NULL : memory_checked(fdopendir(descriptor));
}

const struct dirent *folder_next(DIR *folder)
{
    const struct dirent *entry = readdir(folder);
    while (entry && (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0))
        entry = readdir(folder);
    return entry;
}
