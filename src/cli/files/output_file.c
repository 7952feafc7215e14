#include "cli/files/output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/owner.h"
#include "cli/files/rename_keeper.h"

struct output_file {
    const char *label;
    struct place place;
    FILE *stream;
    int failure;   /* the first errno */
    bool in_place; /* a regular file, written where it stands */
    bool drafted;
    struct draft draft;
    struct rename_keeper keeper;
    enum draft_fate fate; /* on commit */
    int former;           /* the file to copy the draft into, if a rename will not do; else -1 */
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
    return error_set(error, "cannot write %.300s: %.190s", file->label,
                     user_path_problem(failure, remedy).message);
}

/* With O_CREAT the kernel applies fs.protected_regular and fs.protected_fifos, which refuse what
 * a stranger left in /tmp. The user behind sudo is no stranger. */
static int open_existing(const struct place *place, int flags)
{
    struct owner owner;
    const bool own = owner_behind_sudo(&owner) && owner.user == place->status.st_uid;
    return place_open(place, O_WRONLY | flags | (own ? 0 : O_CREAT));
}

static bool take_owner_and_mode(int descriptor, const struct stat *former)
{
    /* Some file systems have no modes; the file is no less useful there. */
    fchmod(descriptor, former->st_mode & ACCESSPERMS);
    struct stat own;
    return (fstat(descriptor, &own) == 0 && own.st_uid == former->st_uid &&
            own.st_gid == former->st_gid) ||
           fchown(descriptor, former->st_uid, former->st_gid) == 0;
}

static int open_replacement(struct output_file *file, bool unprivileged)
{
    const struct place *place = &file->place;
    if (place->file >= 0) {
        file->former = open_existing(place, 0);
        if (file->former < 0)
            return -1;
    }
    const int descriptor = draft_open(&file->draft, place);
    if (descriptor < 0)
        return -1;
    file->drafted = true;
    if (place->file < 0) {
        owner_give(descriptor);
    } else if (take_owner_and_mode(descriptor, &place->status)) {
        close(file->former);
        file->former = -1;
    }
    if (unprivileged && geteuid() == 0 && !rename_keeper_start(&file->keeper, &file->draft)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

static int open_in_place(struct output_file *file)
{
    const struct place *place = &file->place;
    file->in_place = true;
    if (place->file >= 0)
        return open_existing(place, O_APPEND);
    /* O_EXCL proves that the file to be given away is a new one. */
    const int descriptor = openat(place->directory, place->name,
                                  O_WRONLY | O_CREAT | O_EXCL | O_APPEND | O_CLOEXEC, DEFFILEMODE);
    if (descriptor >= 0)
        owner_give(descriptor);
    return descriptor;
}

/* /dev/stdout and /dev/fd/N: opening them again would lose the offset, and fails on a socket. */
static int open_inherited(int number)
{
    if (number >= 0 && (fcntl(number, F_GETFL) & O_ACCMODE) != O_RDONLY)
        return fcntl(number, F_DUPFD_CLOEXEC, 0);
    errno = EBADF;
    return -1;
}

static int open_path(struct output_file *file, const char *path, enum output_mode mode)
{
    struct place *place = &file->place;
    if (!user_path_find(path, mode == OUTPUT_IN_PLACE ? PATH_TO_WRITE : PATH_TO_REPLACE, place))
        return -1;
    if (place->file >= 0 && place->is_on_proc)
        return open_inherited(place->inherited);
    if (place->file >= 0 && !S_ISREG(place->status.st_mode))
        return open_existing(place, 0);
    if (mode == OUTPUT_IN_PLACE)
        return open_in_place(file);
    return open_replacement(file, mode == OUTPUT_REPLACE_UNPRIVILEGED);
}

struct output_file *output_file_open(const char *path, enum output_mode mode, struct error *error)
{
    const bool standard = !path || strcmp(path, "-") == 0;
    struct output_file *file = memory_new(1, sizeof *file);
    *file = (struct output_file){
        .label = standard ? "standard output" : path,
        .place = {.directory = -1, .file = -1},
        .fate = DRAFT_PUBLISH,
        .former = -1,
    };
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

bool output_file_is_regular(const struct output_file *file)
{
    return file->drafted || file->in_place;
}

bool output_file_has_former(const struct output_file *file)
{
    return S_ISREG(file->place.status.st_mode) && file->place.status.st_size > 0;
}

FILE *output_file_read_former(const struct output_file *file)
{
    const int descriptor = place_open(&file->place, O_RDONLY);
    return descriptor < 0 ? NULL : memory_checked(fdopen(descriptor, "r"));
}

const char *output_file_spare_former(struct output_file *file)
{
    file->fate = DRAFT_PUBLISH_AND_SPARE;
    return file->draft.spare;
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

/* The room is claimed first, so that a full disk leaves the old contents. Returns 0 or an errno. */
static int copy_contents(int from, int into)
{
    const off_t size = lseek(from, 0, SEEK_END);
    if (size > 0 && fallocate(into, FALLOC_FL_KEEP_SIZE, 0, size) != 0 && errno != EOPNOTSUPP)
        return errno;
    for (off_t done = 0; done < size;) {
        const ssize_t sent = sendfile(into, from, &done, (size_t)(size - done));
        if (sent <= 0)
            return sent < 0 ? errno : EIO;
    }
    return ftruncate(into, size) == 0 && fsync(into) == 0 ? 0 : errno;
}

static int copy_former_to_spare(const struct output_file *file)
{
    const int from = place_open(&file->place, O_RDONLY);
    if (from < 0)
        return errno;
    const int into =
        openat(file->place.directory, file->draft.spare, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
               file->place.status.st_mode & DEFFILEMODE);
    const int failure = into < 0 ? errno : copy_contents(from, into);
    if (into >= 0)
        close(into);
    close(from);
    return failure;
}

/* Only root can give a draft to another user, so this is how that user's file keeps its owner. */
static int publish_by_copying(const struct output_file *file, enum draft_fate fate)
{
    const int failure = fate == DRAFT_PUBLISH_AND_SPARE ? copy_former_to_spare(file) : 0;
    return failure ? failure : copy_contents(fileno(file->stream), file->former);
}

/* Closes the file, puts a draft in its place or removes it, and returns 0 or an errno. */
static int finish(struct output_file *file, enum draft_fate fate)
{
    int failure = 0;
    if (file->former >= 0 && fate != DRAFT_REMOVE) {
        file->failure = publish_by_copying(file, fate);
        fate = DRAFT_REMOVE;
    }
    if (file->keeper.process)
        failure = rename_keeper_finish(&file->keeper, fate);
    else if (file->drafted)
        failure = draft_finish(&file->draft, fate);

    if (file->stream && fclose(file->stream) != 0 && !failure)
        failure = errno;
    if (file->former >= 0)
        close(file->former);
    place_free(&file->place);
    return failure;
}

bool output_file_commit(struct output_file *file, struct error *error)
{
    /* Some file systems admit only now that they are full. */
    if (output_file_flush(file, error) && output_file_is_regular(file) &&
        fsync(fileno(file->stream)) != 0 && errno != EINVAL)
        file->failure = errno;
    const int late_failure = finish(file, file->failure ? DRAFT_REMOVE : file->fate);
    const int failure = file->failure ? file->failure : late_failure;
    const bool saved = !failure || explain(file, failure, error);
    free(file);
    return saved;
}

void output_file_discard(struct output_file *file)
{
    const bool created = file->in_place && file->place.file < 0 && file->stream;
    struct stat status;
    if (created && fflush(file->stream) == 0 && fstat(fileno(file->stream), &status) == 0 &&
        status.st_size == 0)
        unlinkat(file->place.directory, file->place.name, 0);
    finish(file, DRAFT_REMOVE);
    free(file);
}
