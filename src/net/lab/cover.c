#include "net/lab/cover.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/text.h"
#include "net/lab/holdings.h"
#include "net/lab/runtime_file.h"

/* A user namespace may not lift the restrictions that a mount came with. */
static bool make_read_only(const char *path)
{
    struct statvfs mounted;
    if (statvfs(path, &mounted) != 0)
        return false;
    const unsigned long kept = (mounted.f_flag & ST_NOSUID ? MS_NOSUID : 0) |
                               (mounted.f_flag & ST_NODEV ? MS_NODEV : 0) |
                               (mounted.f_flag & ST_NOEXEC ? MS_NOEXEC : 0);
    return mount(NULL, path, NULL, MS_REMOUNT | MS_BIND | MS_RDONLY | kept, NULL) == 0;
}

/* A mount point cannot be removed or replaced. A pid file keeps its contents and its locks,
 * because it may be all that keeps a second server out of the first one's data. */
static bool pin(const struct claim *claim)
{
    const int file = open(claim->path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
    if (file < 0)
        return true; /* it has gone, or the programs cannot reach it either */
    const struct descriptor_path itself = path_of_descriptor(file);
    struct stat status;
    bool pinned = fstat(file, &status) == 0;
    if (pinned && (S_ISSOCK(status.st_mode) || S_ISREG(status.st_mode))) {
        const bool dead = S_ISSOCK(status.st_mode) && !runtime_file_is_common(claim->path);
        pinned = mount(dead ? "/dev/null" : itself.text, itself.text, NULL, MS_BIND, NULL) == 0 &&
                 make_read_only(claim->path);
    }
    const int failure = errno;
    /* Its owner may have removed it meanwhile, and the mount with it. */
    pinned = pinned || (fstat(file, &status) == 0 && status.st_nlink == 0);
    close(file);
    errno = failure;
    return pinned;
}

/* A directory with other files may be a server's data, whose pid file must stay in sight. */
static bool is_for_runtime_files(const char *path)
{
    DIR *folder = folder_open(AT_FDCWD, path);
    if (!folder)
        return false;
    bool has_data = false;
    for (const struct dirent *entry; !has_data && (entry = folder_next(folder));) {
        struct stat file;
        has_data = fstatat(dirfd(folder), entry->d_name, &file, AT_SYMLINK_NOFOLLOW) == 0 &&
                   S_ISREG(file.st_mode) && !runtime_file_has_lock_name(entry->d_name);
    }
    closedir(folder);
    return !has_data;
}

/* Whatever it holds now, since a real server may start, or restart, in mid-run. */
static bool cover_run(const char *run, const claim_list *claims, stand_in_list *stand_ins)
{
    bool covered = stand_in_add(stand_ins, run, claims);
    DIR *folder = covered ? folder_open(AT_FDCWD, run) : NULL;
    for (const struct dirent *entry; folder && covered && (entry = folder_next(folder));) {
        char *path = text_format("%s/%s", run, entry->d_name);
        char *inside = text_format("%s/", path);
        if (!runtime_file_is_common(inside) && is_for_runtime_files(path))
            covered = stand_in_add(stand_ins, path, claims);
        free(inside);
        free(path);
    }
    if (folder)
        closedir(folder);
    return covered;
}

/* People keep their work in these, so they get a stand-in only when there is a need. */
static bool cover_shared(const char *folder, enum rivalry least, const claim_list *claims,
                         stand_in_list *stand_ins)
{
    ARRAY_EACH(claim, *claims) {
        if (claim->rivalry >= least && path_is_in(claim->path, folder))
            return stand_in_add(stand_ins, folder, claims);
    }
    return true;
}

bool cover_claims(const claim_list *claims, stand_in_list *stand_ins)
{
    /* The pins come first, so that they hold from a working directory under a stand-in too. */
    ARRAY_EACH(claim, *claims) {
        if (!pin(claim))
            return false;
    }
    /* Where /var/run is a link to /run, as it usually is, it gets no stand-in of its own. */
    return cover_run("/run", claims, stand_ins) && cover_run("/var/run", claims, stand_ins) &&
           cover_shared(SHARED_MEMORY, RIVALRY_NONE, claims, stand_ins) &&
           cover_shared("/tmp", RIVALRY_NAMED, claims, stand_ins);
}
