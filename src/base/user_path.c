#include "base/user_path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/array.h"
#include "base/owner.h"
#include "base/text.h"

enum {
    MOST_LINKS = 40,     /* as in the kernel */
    REFUSED_LINK = 4096, /* above every errno of the kernel's */
};

/* A path is followed a name at a time, and each step is held open, so that what was checked is
 * what gets used. */
struct walk {
    struct place *place;
    char *rest; /* what follows the place's name */
    size_t links;
    uid_t link_owners[MOST_LINKS];
};

static bool refuse(int failure)
{
    errno = failure;
    return false;
}

static void replace_descriptor(int *held, int descriptor)
{
    const int failure = errno;
    if (*held >= 0)
        close(*held);
    *held = descriptor;
    errno = failure;
}

static bool is_on_proc(int descriptor)
{
    struct statfs system;
    return fstatfs(descriptor, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

static bool is_same_file(int one, int other)
{
    struct stat a;
    struct stat b;
    return fstat(one, &a) == 0 && fstat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

/* Only root needs guarding. In a user namespace the machine's own root goes by another number,
 * but is still the owner of the root directory. */
static bool is_trusted(uid_t user)
{
    struct stat top;
    return geteuid() != 0 || user == 0 || (stat("/", &top) == 0 && top.st_uid == user);
}

static bool link_owners_may(const struct walk *walk, const struct stat *file, int access)
{
    for (size_t i = 0; i < walk->links; i++)
        if (!is_trusted(walk->link_owners[i]) && !user_may(walk->link_owners[i], file, access))
            return false;
    return true;
}

static bool start_at(struct place *place, const char *directory)
{
    replace_descriptor(&place->directory, open(directory, O_PATH | O_DIRECTORY | O_CLOEXEC));
    return place->directory >= 0;
}

static void take_name(struct walk *walk)
{
    const char *name = walk->rest + strspn(walk->rest, "/");
    const size_t size = strcspn(name, "/");
    free(walk->place->name);
    walk->place->name = size ? text_format("%.*s", (int)size, name) : memory_copy_text(".");
    memmove(walk->rest, name + size, strlen(name + size) + 1);
}

/* The links in /proc stand for open files, so only the kernel can follow them. */
static int open_name(const struct place *place, int flags)
{
    const int follow = place->is_on_proc ? 0 : O_NOFOLLOW;
    return openat(place->directory, place->name, flags | follow | O_NOCTTY | O_CLOEXEC,
                  DEFFILEMODE);
}

/* O_DIRECTORY comes first because it makes an automounter mount the directory. */
static bool look_up(struct place *place)
{
    replace_descriptor(&place->file, open_name(place, O_PATH | O_DIRECTORY));
    if (place->file < 0 && errno == ENOTDIR)
        place->file = open_name(place, O_PATH);
    place->status = (struct stat){0};
    return place->file >= 0 && fstat(place->file, &place->status) == 0;
}

static bool follow_link(struct walk *walk)
{
    char target[PATH_MAX] = {0};
    if (walk->links == MOST_LINKS)
        return refuse(ELOOP);
    if (readlinkat(walk->place->file, "", target, sizeof target - 1) < 0)
        return false;
    walk->link_owners[walk->links++] = walk->place->status.st_uid;
    char *rest = text_format("%s%s", target, walk->rest);
    free(walk->rest);
    walk->rest = rest;
    return target[0] != '/' || start_at(walk->place, "/");
}

/* Leaves the status of the last directory in `directory`. */
static bool walk_to_end(struct walk *walk, struct stat *directory)
{
    struct place *place = walk->place;
    while (fstat(place->directory, directory) == 0) {
        place->is_on_proc = is_on_proc(place->directory);
        if (!place->is_on_proc && !link_owners_may(walk, directory, X_OK))
            return refuse(REFUSED_LINK);
        take_name(walk);
        if (!look_up(place))
            return errno == ENOENT && !walk->rest[0];
        if (S_ISLNK(place->status.st_mode)) {
            if (!follow_link(walk))
                return false;
        } else if (walk->rest[0]) {
            replace_descriptor(&place->directory, place->file);
            place->file = -1;
        } else {
            return true;
        }
    }
    return false;
}

/* tprobe's own descriptors are those marked close-on-exec. */
static int inherited_descriptor(const struct place *place)
{
    const int number = (int)strtol(place->name, NULL, 10);
    if (!place->is_on_proc || !is_same_file(number, place->file))
        return -1;
    return fcntl(number, F_GETFD) & FD_CLOEXEC ? -1 : number;
}

/* Whoever may remove a file and make another can do as much harm as by writing it. */
static bool symbolic_links_allow(const struct walk *walk, const struct stat *directory,
                                 enum path_use use)
{
    const struct place *place = walk->place;
    if (place->file < 0)
        return use == PATH_TO_READ || link_owners_may(walk, directory, W_OK);
    if (use == PATH_TO_READ)
        return link_owners_may(walk, &place->status, R_OK);
    return link_owners_may(walk, &place->status, W_OK) ||
           (S_ISREG(place->status.st_mode) && !(directory->st_mode & S_ISVTX) &&
            link_owners_may(walk, directory, W_OK));
}

/* A hard link does not say who made it, so it is put down to whoever can write its directory. */
static bool hard_links_allow(const struct stat *file, const struct stat *directory,
                             enum path_use use)
{
    if (use == PATH_TO_REPLACE || S_ISDIR(file->st_mode) || file->st_nlink < 2)
        return true;
    const bool shared =
        directory->st_mode & S_IWOTH || (directory->st_mode & S_IWGRP && directory->st_gid != 0);
    const uid_t maker =
        shared && is_trusted(directory->st_uid) ? owner_or_nobody().user : directory->st_uid;
    return is_trusted(maker) || user_may(maker, file, use == PATH_TO_READ ? R_OK : W_OK);
}

bool user_path_find(const char *path, enum path_use use, struct place *place)
{
    *place = (struct place){.directory = -1, .file = -1, .inherited = -1};
    /* stat() applies the kernel's own rule on following links, which binds other users too. */
    struct stat status;
    if (stat(path, &status) != 0 && (errno != ENOENT || !path[0]))
        return false;

    struct walk walk = {.place = place, .rest = memory_copy_text(path)};
    struct stat directory;
    const bool found =
        start_at(place, path[0] == '/' ? "/" : ".") && walk_to_end(&walk, &directory);
    free(walk.rest);
    if (!found)
        return false;
    place->inherited = inherited_descriptor(place);
    return place->inherited >= 0 ||
           (symbolic_links_allow(&walk, &directory, use) &&
            hard_links_allow(&place->status, &directory, use)) ||
           refuse(REFUSED_LINK);
}

int place_open(const struct place *place, int flags)
{
    if (place->file < 0) {
        errno = ENOENT;
        return -1;
    }
    const int descriptor = open_name(place, flags);
    if (descriptor < 0 || is_same_file(descriptor, place->file))
        return descriptor;
    close(descriptor);
    errno = ESTALE;
    return -1;
}

void place_free(struct place *place)
{
    replace_descriptor(&place->directory, -1);
    replace_descriptor(&place->file, -1);
    free(place->name);
    place->name = NULL;
}

int user_path_open(const char *path)
{
    struct place place;
    const int descriptor =
        user_path_find(path, PATH_TO_READ, &place) ? place_open(&place, O_RDONLY) : -1;
    place_free(&place);
    return descriptor;
}

FILE *user_path_stream(const char *path)
{
    const int descriptor = user_path_open(path);
    return descriptor < 0 ? NULL : memory_checked(fdopen(descriptor, "r"));
}

struct error user_path_problem(int failure, const char *remedy)
{
    struct error problem;
    if (failure == REFUSED_LINK)
        error_set(&problem, "a link that another user could have made leads beyond that user's "
                            "rights; remove the link, or give the file's real path");
    else
        error_set(&problem, "%s; %s", strerror(failure), remedy);
    return problem;
}
