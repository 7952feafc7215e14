/* The kernel lists every socket. A pid file is closed once it is written, so those are looked for:
 * in the usual directories, beside what processes have open, and where the commands point. */
#include "net/lab/claims.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "net/lab/holdings.h"
#include "net/lab/runtime_file.h"

/* What may stand around a path in a shell command or a configuration file. */
#define SEPARATORS " \t\r\n'\"=;:,&|<>(){}"

enum {
    CONFIGURATION_BYTES = 256 * 1024,
    ENTRIES_PER_SEARCH = 50000, /* beyond which a search goes no deeper */
    START_TIME_ERROR = 2,       /* seconds; two of the clocks are read in whole ones */
    NEARBY = 2,                 /* levels of directories, as in tmp/pids/server.pid */
};

static const struct {
    const char *path;
    int depth;
} usual_folders[] = {
    {"/run", 3}, {"/var/run", 3}, {"/run/lock", 1},
    {"/tmp", 1}, {"/var/tmp", 1}, {SHARED_MEMORY, 1},
};

struct search {
    struct holdings holdings;
    const char *server;
    char port[sizeof "65535"];
    claim_list claims;
};

/* A process that started after the file was written only has the same number by chance. The
 * wall clock may have been stepped since, so one that works in the file's directory counts too. */
static const struct process *writer_of(const struct holdings *holdings, const char *path,
                                       const struct stat *file)
{
    const long pid = runtime_file_pid(path);
    if (pid == 0)
        return NULL;
    ARRAY_EACH(process, holdings->processes) {
        if ((process->pid == pid || process->inner_pid == pid) &&
            (process->started <= file->st_mtime + START_TIME_ERROR ||
             (process->folder && path_is_in(path, process->folder))))
            return process;
    }
    return NULL;
}

static bool is_shared_memory_in_use(const struct holdings *holdings, const char *path,
                                    const struct stat *file)
{
    ARRAY_EACH(held, holdings->shared_memory) {
        if (held->device == file->st_dev && held->inode == file->st_ino)
            return path_is_in(path, SHARED_MEMORY);
    }
    return false;
}

static struct claim *claim_on(const struct search *search, const char *path)
{
    ARRAY_EACH(claim, search->claims) {
        if (strcmp(claim->path, path) == 0)
            return claim;
    }
    return NULL;
}

static void add_claim(struct search *search, const char *path, enum claim_kind kind,
                      enum rivalry rivalry)
{
    struct claim *known = claim_on(search, path);
    if (path_has_word(path, search->port) && path_is_in(path, "/tmp"))
        rivalry = RIVALRY_NAMED;
    if (!known)
        ARRAY_PUSH(search->claims, (struct claim){memory_copy_text(path), kind, rivalry});
    else if (rivalry > known->rivalry)
        known->rivalry = rivalry;
}

static void consider_file(struct search *search, const char *path, enum rivalry rivalry)
{
    struct stat file;
    if (lstat(path, &file) != 0)
        return;
    if (S_ISSOCK(file.st_mode) && claim_on(search, path))
        add_claim(search, path, CLAIM_SOCKET, rivalry);
    if (!S_ISREG(file.st_mode))
        return;
    const struct process *writer = writer_of(&search->holdings, path, &file);
    if (writer && !rivalry && search->server && strstr(search->server, writer->name))
        rivalry = RIVALRY_POSSIBLE;
    if (writer)
        add_claim(search, path, CLAIM_PID_FILE, rivalry);
    else if (is_shared_memory_in_use(&search->holdings, path, &file))
        add_claim(search, path, CLAIM_SHARED_MEMORY, rivalry);
}

/* Adds its subdirectories to `below`, and returns how many entries it has. */
static size_t search_one_folder(struct search *search, const char *path, enum rivalry rivalry,
                                path_list *below)
{
    DIR *folder = folder_open(AT_FDCWD, path);
    if (!folder)
        return 0;
    size_t count = 0;
    for (const struct dirent *entry; (entry = folder_next(folder)); count++) {
        char *child = text_format("%s/%s", path[1] ? path : "", entry->d_name);
        if (entry->d_type == DT_DIR || entry->d_type == DT_UNKNOWN)
            paths_add(below, child);
        if (entry->d_type == DT_SOCK || runtime_file_has_lock_name(child) ||
            path_is_in(child, SHARED_MEMORY))
            consider_file(search, child, rivalry);
        free(child);
    }
    closedir(folder);
    return count;
}

/* Level by level. Below the root directory lie /proc and other machines' file systems, and a
 * daemon works there only to be out of the way. */
static void search_folder(struct search *search, const char *path, int depth, enum rivalry rivalry)
{
    char *top = realpath(path, NULL);
    if (!top)
        return;
    path_list level = {0};
    ARRAY_PUSH(level, top);
    size_t entries = 0;
    for (int left = top[1] ? depth : 0; left >= 0; left--) {
        path_list below = {0};
        for (size_t i = 0; i < level.count && entries < ENTRIES_PER_SEARCH; i++)
            entries += search_one_folder(search, level.items[i], rivalry, &below);
        paths_free(&level);
        level = below;
        rivalry = rivalry ? RIVALRY_POSSIBLE : RIVALRY_NONE;
    }
    paths_free(&level);
}

static void add_socket(struct search *search, const char *bound)
{
    char *path = realpath(bound, NULL);
    struct stat file;
    if (path && stat(path, &file) == 0 && S_ISSOCK(file.st_mode)) {
        add_claim(search, path, CLAIM_SOCKET,
                  path_is_in(path, "/tmp") ? RIVALRY_POSSIBLE : RIVALRY_NONE);
        *strrchr(path, '/') = '\0';
        paths_add(&search->holdings.folders, path);
    }
    free(path);
}

static void search_around_processes(struct search *search)
{
    path_list working = {0};
    ARRAY_EACH(process, search->holdings.processes) {
        if (process->folder)
            paths_add(&working, process->folder);
    }
    paths_drop_repeats(&working);
    ARRAY_EACH(bound, search->holdings.sockets) {
        if (**bound == '/')
            add_socket(search, *bound);
        for (size_t i = 0; **bound != '/' && i < working.count; i++) {
            char *path = text_format("%s/%s", working.items[i], *bound);
            add_socket(search, path);
            free(path);
        }
    }
    paths_drop_repeats(&search->holdings.folders);
    ARRAY_EACH(folder, search->holdings.folders)
        search_folder(search, *folder, 0, RIVALRY_NONE);
    ARRAY_EACH(folder, working)
        search_folder(search, *folder, 1, RIVALRY_NONE);
    paths_free(&working);
}

/* Adds the words that name something which exists. */
static void add_named_paths(path_list *paths, const char *text)
{
    char *words = memory_copy_text(text);
    char *rest = NULL;
    for (char *word = strtok_r(words, SEPARATORS, &rest); word;
         word = strtok_r(NULL, SEPARATORS, &rest)) {
        const bool follows_option = word[0] == '-' && word[1]; /* as in -Ddb */
        char *path = realpath(follows_option ? word + 2 : word, NULL);
        if (path)
            ARRAY_PUSH(*paths, path);
    }
    free(words);
}

/* A file that the server's command names may be its configuration, and name more. */
static void search_named_paths(struct search *search, const char *const *client)
{
    path_list named = {0};
    add_named_paths(&named, search->server ? search->server : "");
    char *text = memory_new(CONFIGURATION_BYTES, 1);
    for (size_t i = 0, count = named.count; i < count; i++) {
        runtime_file_read(named.items[i], text, CONFIGURATION_BYTES);
        add_named_paths(&named, text);
    }
    free(text);
    for (; client && *client; client++)
        add_named_paths(&named, *client);
    paths_drop_repeats(&named);
    ARRAY_EACH(path, named) {
        consider_file(search, *path, RIVALRY_NAMED);
        search_folder(search, *path, NEARBY, RIVALRY_NAMED_FOLDER);
    }
    paths_free(&named);
}

claim_list claims_find(const char *server, const char *const *client, uint16_t port)
{
    struct search search = {.holdings = holdings_read(), .server = server};
    snprintf(search.port, sizeof search.port, "%u", port);
    search_around_processes(&search);
    for (size_t i = 0; i < COUNT_OF(usual_folders); i++)
        search_folder(&search, usual_folders[i].path, usual_folders[i].depth, RIVALRY_NONE);
    search_folder(&search, ".", NEARBY, RIVALRY_POSSIBLE);
    search_named_paths(&search, client);
    holdings_free(&search.holdings);
    return search.claims;
}

void claims_free(claim_list *claims)
{
    ARRAY_EACH(claim, *claims)
        free(claim->path);
    ARRAY_FREE(*claims);
}
