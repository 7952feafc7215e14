#include "cli/files/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/owner.h"
#include "base/text.h"
#include "cli/files/rename_keeper.h"

enum {
    MOST_LINKS = 40, /* as in the kernel */
    NEW_FILE_MODE = 0666,
};

struct output_file {
    const char *label;
    FILE *stream;
    int failure;   /* the first errno */
    bool in_place; /* a regular file of ours, written where it stands */
    bool created;  /* in place, and it did not exist */
    bool drafted;
    struct draft draft;
    struct rename_keeper keeper;
};

static bool explain(const struct output_file *file, int failure, struct error *error)
{
    const char *remedy = "choose another path";
    if (failure == ENOSPC || failure == EDQUOT)
        remedy = "free some space or choose another path";
    else if (failure == ENOENT)
        remedy = "create its directory first";
    else if (failure == EISDIR)
        remedy = "name a file in it";
    return error_set(error, "cannot write %.300s: %s; %s", file->label, strerror(failure), remedy);
}

static int open_directory_of(int base, const char *path, char **name)
{
    const char *slash = strrchr(path, '/');
    *name = memory_copy_text(slash ? slash + 1 : path);
    char *directory = text_format("%.*s.", slash ? (int)(slash + 1 - path) : 0, path);
    const int descriptor = openat(base, directory, O_PATH | O_DIRECTORY | O_CLOEXEC);
    free(directory);
    return descriptor;
}

static bool is_on_proc(int descriptor)
{
    struct statfs system;
    return fstatfs(descriptor, &system) == 0 && system.f_type == PROC_SUPER_MAGIC;
}

/* Finds the directory and the name that `path` leads to, even through a
 * dangling link. Stops at /proc, whose links stand for open files. */
static bool locate(struct draft *draft, const char *path)
{
    draft->directory = open_directory_of(AT_FDCWD, path, &draft->name);
    for (int links = 0; draft->directory >= 0 && links < MOST_LINKS; links++) {
        char target[PATH_MAX] = {0};
        if (is_on_proc(draft->directory) ||
            readlinkat(draft->directory, draft->name, target, sizeof target - 1) < 0)
            return true;
        const int former = draft->directory;
        free(draft->name);
        draft->directory = open_directory_of(former, target, &draft->name);
        close(former);
    }
    if (draft->directory >= 0)
        errno = ELOOP;
    return false;
}

/* Nameless where the file system allows it, so that SIGKILL leaves nothing behind. */
static int open_draft(struct draft *draft)
{
    unsigned long long unique = 0;
    if (getrandom(&unique, sizeof unique, 0) < 0)
        return -1;
    snprintf(draft->temporary, sizeof draft->temporary, ".tprobe-%016llx", unique);

    const int flags = O_WRONLY | O_CLOEXEC;
    const int nameless = openat(draft->directory, ".", flags | O_TMPFILE, NEW_FILE_MODE);
    if (nameless >= 0) {
        snprintf(draft->handle, sizeof draft->handle, "/proc/self/fd/%d", nameless);
        if (access(draft->handle, F_OK) == 0)
            return nameless;
        draft->handle[0] = '\0';
        close(nameless);
    }
    return openat(draft->directory, draft->temporary, flags | O_CREAT | O_EXCL, NEW_FILE_MODE);
}

/* In a sticky directory such as /tmp, only an owner may replace a file. */
static bool may_replace(const struct draft *draft, const struct stat *former)
{
    struct stat directory;
    if (faccessat(draft->directory, draft->name, W_OK, AT_EACCESS) != 0 ||
        fstat(draft->directory, &directory) != 0)
        return false;
    const uid_t user = geteuid();
    errno = EPERM;
    return !(directory.st_mode & S_ISVTX) || user == 0 || user == former->st_uid ||
           user == directory.st_uid;
}

static int open_replacement(struct output_file *file, const struct stat *former, bool unprivileged)
{
    if (former && !may_replace(&file->draft, former))
        return -1;
    const int descriptor = open_draft(&file->draft);
    if (descriptor < 0)
        return -1;
    file->drafted = true;
    if (former) {
        /* Best effort: only root can give a file away, and the report is wanted anyway. */
        fchmod(descriptor, former->st_mode & ACCESSPERMS);
        (void)!fchown(descriptor, former->st_uid, former->st_gid);
    }
    owner_give(descriptor);
    if (unprivileged && geteuid() == 0 && !rename_keeper_start(&file->keeper, &file->draft)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static int open_in_place(struct output_file *file, const char *path, bool exists)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, NEW_FILE_MODE);
    if (descriptor >= 0) {
        file->in_place = true;
        file->created = !exists;
        owner_give(descriptor);
    }
    return descriptor;
}

/* /dev/stdout and /dev/fd/N: opening them again would lose the offset, and fails on a socket. */
static int open_inherited(const char *name, const struct stat *wanted)
{
    const int number = (int)strtol(name, NULL, 10);
    struct stat found;
    if (fstat(number, &found) != 0 || found.st_dev != wanted->st_dev ||
        found.st_ino != wanted->st_ino || (fcntl(number, F_GETFL) & O_ACCMODE) == O_RDONLY) {
        errno = EBADF;
        return -1;
    }
    return fcntl(number, F_DUPFD_CLOEXEC, 0);
}

static int open_path(struct output_file *file, const char *path, enum output_mode mode)
{
    /* stat() also applies the kernel's rule on following other users' links. */
    struct stat former;
    const bool exists = stat(path, &former) == 0;
    if ((!exists && errno != ENOENT) || !locate(&file->draft, path))
        return -1;
    if (exists && is_on_proc(file->draft.directory))
        return open_inherited(file->draft.name, &former);
    if (exists && !S_ISREG(former.st_mode))
        return open(path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (mode == OUTPUT_IN_PLACE)
        return open_in_place(file, path, exists);
    return open_replacement(file, exists ? &former : NULL, mode == OUTPUT_REPLACE_UNPRIVILEGED);
}

struct output_file *output_file_open(const char *path, enum output_mode mode, struct error *error)
{
    const bool standard = !path || strcmp(path, "-") == 0;
    struct output_file *file = memory_new(1, sizeof *file);
    file->label = standard ? "standard output" : path;
    file->draft.directory = -1;

    const int descriptor =
        standard ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0) : open_path(file, path, mode);
    file->stream = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (file->stream)
        return file;
    explain(file, errno, error);
    if (descriptor >= 0)
        close(descriptor);
    output_file_discard(file);
    return NULL;
}

FILE *output_file_stream(const struct output_file *file)
{
    return file->stream;
}

bool output_file_keep(struct output_file *file, long long size, struct error *error)
{
    if (file->in_place && ftruncate(fileno(file->stream), size) != 0)
        file->failure = errno;
    return !file->failure || explain(file, file->failure, error);
}

bool output_file_flush(struct output_file *file, struct error *error)
{
    if (!file->failure && (fflush(file->stream) != 0 || ferror(file->stream)))
        file->failure = errno ? errno : EIO;
    return !file->failure || explain(file, file->failure, error);
}

/* Closes the file, puts a draft in its place or removes it, and returns 0 or an errno. */
static int finish(struct output_file *file, bool publish)
{
    int failure = 0;
    if (file->keeper.process)
        failure = rename_keeper_finish(&file->keeper, publish);
    else if (file->drafted && publish)
        failure = draft_publish(&file->draft);
    else if (file->drafted)
        draft_remove(&file->draft);

    if (file->stream && fclose(file->stream) != 0 && !failure)
        failure = errno;
    if (file->draft.directory >= 0)
        close(file->draft.directory);
    free(file->draft.name);
    return failure;
}

bool output_file_commit(struct output_file *file, struct error *error)
{
    /* Some file systems admit only now that they are full. */
    if (output_file_flush(file, error) && (file->drafted || file->in_place) &&
        fsync(fileno(file->stream)) != 0 && errno != EINVAL)
        file->failure = errno;
    const int late_failure = finish(file, !file->failure);
    const int failure = file->failure ? file->failure : late_failure;
    const bool saved = !failure || explain(file, failure, error);
    free(file);
    return saved;
}

void output_file_discard(struct output_file *file)
{
    struct stat status;
    if (file->created && file->stream && fflush(file->stream) == 0 &&
        fstat(fileno(file->stream), &status) == 0 && status.st_size == 0)
        unlinkat(file->draft.directory, file->draft.name, 0);
    finish(file, false);
    free(file);
}
