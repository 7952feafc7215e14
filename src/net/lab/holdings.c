#include "net/lab/holdings.h"

#include <ctype.h>
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

enum {
    /* A server opens its logs and locks first, and may have a million sockets after them. */
    MOST_DESCRIPTORS = 64,
    /* How many fields come before these, in their lines of /proc. */
    FIELDS_BEFORE_START_TIME = 20, /* counted from the bracket that ends the name */
    FIELDS_BEFORE_SOCKET_PATH = 7,
    FIELDS_BEFORE_MAPPED_DEVICE = 3,
};

struct taker {
    struct holdings holdings;
    time_t booted;
    ARRAY(ino_t) networks; /* those whose sockets have been listed */
};

static const char *skip_fields(const char *line, int count)
{
    for (; count > 0; count--) {
        line += strcspn(line, " ");
        line += strspn(line, " ");
    }
    return line;
}

static void read_lines(struct taker *taker, int process, const char *name,
                       void (*take)(struct taker *, const char *line))
{
    const int descriptor = openat(process, name, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return;
    FILE *file = memory_checked(fdopen(descriptor, "r"));
    char *line = NULL;
    for (size_t size = 0; getline(&line, &size, file) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        take(taker, line);
    }
    free(line);
    fclose(file);
}

static void take_status(struct taker *taker, const char *line)
{
    struct process *process = &ARRAY_LAST(taker->holdings.processes);
    const char *last = strrchr(line, '\t');
    if (last && strstr(line, "Name:") == line)
        snprintf(process->name, sizeof process->name, "%s", last + 1);
    if (last && strstr(line, "NSpid:") == line)
        process->inner_pid = strtol(last, NULL, 10);
}

static void take_start_time(struct taker *taker, const char *line)
{
    const char *rest = strrchr(line, ')');
    const long long ticks =
        rest ? strtoll(skip_fields(rest, FIELDS_BEFORE_START_TIME), NULL, 10) : 0;
    ARRAY_LAST(taker->holdings.processes).started =
        taker->booted + (time_t)(ticks / sysconf(_SC_CLK_TCK));
}

/* The heading has no colon, and an abstract name, which starts with @, is no file. */
static void take_socket(struct taker *taker, const char *line)
{
    const char *path = skip_fields(line, FIELDS_BEFORE_SOCKET_PATH);
    if (strchr(line, ':') && *path && *path != '@')
        paths_add(&taker->holdings.sockets, path);
}

static void take_mapping(struct taker *taker, const char *line)
{
    if (!strstr(line, " " SHARED_MEMORY "/"))
        return;
    /* As in "00:1b 1234". */
    char *rest = NULL;
    const unsigned major =
        (unsigned)strtoul(skip_fields(line, FIELDS_BEFORE_MAPPED_DEVICE), &rest, 16);
    if (*rest != ':')
        return;
    const unsigned minor = (unsigned)strtoul(rest + 1, &rest, 16);
    ARRAY_PUSH(taker->holdings.shared_memory,
               (struct file_identity){makedev(major, minor), (ino_t)strtoull(rest, NULL, 10)});
}

/* Each network namespace has a list of its own, and its sockets are files for all. */
static void list_sockets(struct taker *taker, int process)
{
    struct stat list;
    if (fstatat(process, "net/unix", &list, 0) != 0)
        return;
    ARRAY_EACH(network, taker->networks) {
        if (*network == list.st_ino)
            return;
    }
    ARRAY_PUSH(taker->networks, list.st_ino);
    read_lines(taker, process, "net/unix", take_socket);
}

static bool read_path(int folder, const char *link, char path[PATH_MAX])
{
    const ssize_t length = readlinkat(folder, link, path, PATH_MAX - 1);
    path[length > 0 ? length : 0] = '\0';
    return path[0] == '/';
}

static void list_open_files(struct holdings *holdings, int process)
{
    DIR *links = folder_open(process, "fd");
    if (!links)
        return;
    const struct dirent *link = NULL;
    for (int i = 0; i < MOST_DESCRIPTORS && (link = folder_next(links)); i++) {
        char path[PATH_MAX];
        struct stat file;
        if (!read_path(dirfd(links), link->d_name, path))
            continue;
        if (path_is_in(path, SHARED_MEMORY) && fstatat(dirfd(links), link->d_name, &file, 0) == 0)
            ARRAY_PUSH(holdings->shared_memory, (struct file_identity){file.st_dev, file.st_ino});
        *strrchr(path, '/') = '\0';
        paths_add(&holdings->folders, path);
    }
    closedir(links);
}

static void take_process(struct taker *taker, int process, long pid)
{
    char folder[PATH_MAX];
    const bool known = read_path(process, "cwd", folder);
    ARRAY_PUSH(taker->holdings.processes,
               (struct process){.pid = pid, .folder = known ? memory_copy_text(folder) : NULL});
    read_lines(taker, process, "status", take_status);
    read_lines(taker, process, "stat", take_start_time);
    read_lines(taker, process, "maps", take_mapping);
    list_sockets(taker, process);
    list_open_files(&taker->holdings, process);
}

struct holdings holdings_read(void)
{
    struct timespec uptime = {0};
    clock_gettime(CLOCK_BOOTTIME, &uptime);
    struct taker taker = {.booted = time(NULL) - uptime.tv_sec};
    DIR *all = folder_open(AT_FDCWD, "/proc");
    for (const struct dirent *entry; all && (entry = folder_next(all));) {
        const int process = isdigit((unsigned char)entry->d_name[0])
                                ? openat(dirfd(all), entry->d_name, O_PATH | O_CLOEXEC)
                                : -1;
        if (process < 0)
            continue;
        take_process(&taker, process, strtol(entry->d_name, NULL, 10));
        close(process);
    }
    if (all)
        closedir(all);
    ARRAY_FREE(taker.networks);
    paths_drop_repeats(&taker.holdings.sockets);
    paths_drop_repeats(&taker.holdings.folders);
    return taker.holdings;
}

void holdings_free(struct holdings *holdings)
{
    ARRAY_EACH(process, holdings->processes)
        free(process->folder);
    ARRAY_FREE(holdings->processes);
    paths_free(&holdings->sockets);
    paths_free(&holdings->folders);
    ARRAY_FREE(holdings->shared_memory);
}
