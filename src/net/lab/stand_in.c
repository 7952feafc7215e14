#include "net/lab/stand_in.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "net/lab/runtime_file.h"

/* Another user's may be unreadable, as a packaged PostgreSQL's is, and then its name must tell. */
static bool is_pid_file(const char *path)
{
    return runtime_file_pid(path) ||
           (runtime_file_has_lock_name(path) && faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0);
}

static bool is_runtime_file(const char *path, const struct stat *file)
{
    return (S_ISSOCK(file->st_mode) || (S_ISREG(file->st_mode) && is_pid_file(path))) &&
           !runtime_file_is_common(path);
}

static bool is_claimed(const char *path, const claim_list *claims)
{
    ARRAY_EACH(claim, *claims) {
        if (strcmp(claim->path, path) == 0)
            return !runtime_file_is_common(path);
    }
    return false;
}

static path_list list_runtime_files(DIR *folder, const char *folder_path, const claim_list *claims)
{
    path_list names = {0};
    for (const struct dirent *entry; (entry = folder_next(folder));) {
        char *path = text_format("%s/%s", folder_path, entry->d_name);
        struct stat file;
        if (is_claimed(path, claims) || (lstat(path, &file) == 0 && is_runtime_file(path, &file)))
            paths_add(&names, entry->d_name);
        free(path);
    }
    rewinddir(folder);
    return names;
}

/* Only root can give files away. Anyone else has no other user in their namespace. */
static bool copy_attributes(int to, const struct stat *file)
{
    (void)!fchown(to, file->st_uid, file->st_gid);
    return fchmod(to, file->st_mode & ALLPERMS) == 0 &&
           futimens(to, (struct timespec[]){file->st_atim, file->st_mtim}) == 0;
}

static bool copy_link(int from, int to, const char *name)
{
    char target[PATH_MAX] = "";
    return readlinkat(from, name, target, sizeof target - 1) > 0 &&
           (symlinkat(target, to, name) == 0 || errno == EEXIST);
}

/* An entry that has gone meanwhile, or that is closed to us, is not missed. */
static bool show_entry(const struct stand_in *stand_in, const char *name)
{
    const int real = dirfd(stand_in->real);
    const int own = dirfd(stand_in->own);
    const int source = openat(real, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    if (source < 0)
        return true;
    struct stat file;
    bool shown = fstat(source, &file) == 0;
    if (shown && S_ISLNK(file.st_mode)) {
        shown = copy_link(real, own, name);
    } else if (shown) {
        char *target = text_format("%s/%s", stand_in->path, name);
        const bool is_folder = S_ISDIR(file.st_mode);
        shown = (is_folder ? mkdirat(own, name, 0) : mknodat(own, name, S_IFREG, 0)) == 0 &&
                mount(path_of_descriptor(source).text, target, NULL, MS_BIND | MS_REC, NULL) == 0;
        if (!shown && errno == ENOENT)
            shown = unlinkat(own, name, is_folder ? AT_REMOVEDIR : 0) == 0;
        free(target);
    }
    const bool fine = shown || errno == ENOENT || errno == EACCES;
    close(source);
    return fine;
}

bool stand_in_add(stand_in_list *list, const char *path, const claim_list *claims)
{
    struct stand_in stand_in = {.real = folder_open(AT_FDCWD, path)};
    if (!stand_in.real)
        return errno != EMFILE;
    struct stat folder;
    stand_in.left_out = list_runtime_files(stand_in.real, path, claims);
    if (fstat(dirfd(stand_in.real), &folder) != 0 ||
        mount("tmpfs", path, "tmpfs", MS_NOSUID | MS_NODEV, NULL) != 0 ||
        !(stand_in.own = folder_open(AT_FDCWD, path))) {
        paths_free(&stand_in.left_out);
        closedir(stand_in.real);
        return false;
    }
    stand_in.path = memory_copy_text(path);
    ARRAY_PUSH(*list, stand_in);
    for (const struct dirent *entry; (entry = folder_next(stand_in.real));) {
        if (!paths_have(&stand_in.left_out, entry->d_name) && !show_entry(&stand_in, entry->d_name))
            return false;
    }
    return copy_attributes(dirfd(stand_in.own), &folder);
}

static bool copy_file(int from, int to, const char *name, const struct stat *file)
{
    const int source = openat(from, name, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
    if (source < 0)
        return false;
    const int copy = openat(to, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    ssize_t sent = copy < 0 ? -1 : 1;
    while (sent > 0)
        sent = sendfile(copy, source, NULL, INT_MAX);
    const bool copied = sent == 0 && copy_attributes(copy, file);
    if (copy >= 0)
        close(copy);
    close(source);
    return copied;
}

/* NOLINTNEXTLINE(misc-no-recursion): the limit on open files bounds the depth */
static bool keep_entry(int from, int to, const char *parent, const char *name, struct error *error)
{
    struct stat folder;
    struct stat file;
    /* An entry of another file system is the real one, which is shown here. */
    if (fstat(from, &folder) != 0 || fstatat(from, name, &file, AT_SYMLINK_NOFOLLOW) != 0 ||
        file.st_dev != folder.st_dev)
        return true;
    char *path = text_format("%s/%s", parent, name);
    bool kept = true;
    bool kept_all_below = true;
    if (S_ISLNK(file.st_mode)) {
        kept = copy_link(from, to, name);
    } else if (S_ISREG(file.st_mode)) {
        kept = is_runtime_file(path, &file) || copy_file(from, to, name, &file);
    } else if (S_ISDIR(file.st_mode)) {
        DIR *source = folder_open(from, name);
        DIR *copy = source && mkdirat(to, name, S_IRWXU) == 0 ? folder_open(to, name) : NULL;
        for (const struct dirent *entry; copy && (entry = folder_next(source));)
            kept_all_below &= keep_entry(dirfd(source), dirfd(copy), path, entry->d_name, error);
        kept = copy && copy_attributes(dirfd(copy), &file);
        if (copy)
            closedir(copy);
        if (source)
            closedir(source);
    }
    if (!kept)
        error_set(error,
                  "cannot keep %.300s, which the programs made (%s); have them write it to a "
                  "directory of your own",
                  path, strerror(errno));
    free(path);
    return kept && kept_all_below;
}

bool stand_in_keep_new_files(const struct stand_in *stand_in, struct error *error)
{
    bool kept = true;
    rewinddir(stand_in->own);
    for (const struct dirent *entry; (entry = folder_next(stand_in->own));) {
        if (!paths_have(&stand_in->left_out, entry->d_name))
            kept &= keep_entry(dirfd(stand_in->own), dirfd(stand_in->real), stand_in->path,
                               entry->d_name, error);
    }
    return kept;
}
