#include "net/lab/shelter.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/socket.h>
#include <unistd.h>

#include "net/lab/cover.h"
#include "net/lab/namespace.h"
#include "net/lab/runtime_file.h"
#include "net/privilege.h"

/* The keeper's first message. Its second, if any, is the error about a lost file. */
struct readiness {
    int failure;
    struct shelter shelter;
};

/* With `in_sight`, of those that no stand-in hides. NULL if there is none. */
static const struct claim *most_contested(const claim_list *claims, bool in_sight)
{
    const struct claim *most = NULL;
    ARRAY_EACH(claim, *claims) {
        if ((!most || claim->rivalry > most->rivalry) && !runtime_file_is_common(claim->path) &&
            (!in_sight || access(claim->path, F_OK) == 0))
            most = claim;
    }
    return most;
}

static bool build(const claim_list *claims, stand_in_list *stand_ins, struct shelter *shelter)
{
    if (!namespace_own_mounts() || unshare(CLONE_NEWIPC) != 0 || !cover_claims(claims, stand_ins))
        return false;
    /* Where this is mounted, it shows the message queues of the namespace that mounted it. */
    mount("mqueue", "/dev/mqueue", "mqueue", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL);
    /* The working directory itself may have got a stand-in. */
    char folder[PATH_MAX];
    if (getcwd(folder, sizeof folder))
        (void)!chdir(folder);
    const struct claim *contested = most_contested(claims, true);
    if (contested && contested->rivalry)
        snprintf(shelter->contested, sizeof shelter->contested, "%s", contested->path);
    return readlink("/proc/self", shelter->number, sizeof shelter->number - 1) > 0;
}

static void keep(int channel, const void *claims)
{
    /* So that the programs' files are kept even when tprobe's whole process group is killed. */
    setsid();
    stand_in_list stand_ins = {0};
    struct readiness readiness = {0};
    const bool built = build(claims, &stand_ins, &readiness.shelter);
    const int presence = built ? open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC) : -1;
    if (presence < 0 || !privilege_become_invoker())
        readiness.failure = errno;
    send(channel, &readiness, sizeof readiness, MSG_NOSIGNAL);
    if (readiness.failure)
        return;
    char end = 0;
    recv(channel, &end, 1, 0);
    flock(presence, LOCK_EX); /* each who entered holds a shared lock */
    struct error error;
    bool kept = true;
    ARRAY_EACH(stand_in, stand_ins)
        kept &= stand_in_keep_new_files(stand_in, &error);
    if (!kept)
        send(channel, &error, sizeof error, MSG_NOSIGNAL);
}

bool shelter_open(struct shelter *shelter, const claim_list *claims, struct error *error)
{
    struct child keeper = {0};
    struct readiness readiness = {.failure = ECHILD};
    if (child_start(&keeper, keep, claims))
        recv(keeper.channel, &readiness, sizeof readiness, 0);
    else
        readiness.failure = errno;
    *shelter = readiness.failure ? (struct shelter){0} : readiness.shelter;
    shelter->keeper = keeper;
    /* Some containers forbid mounts, and most of those have no other server to harm. */
    const struct claim *exposed = readiness.failure ? most_contested(claims, false) : NULL;
    return !exposed ||
           error_set(error,
                     "cannot keep the programs away from %.200s, which a running process holds "
                     "(%s); allow mount and IPC namespaces, as a container's `--privileged` does, "
                     "or stop that process",
                     exposed->path, strerror(readiness.failure));
}

static int open_keepers(const struct shelter *shelter, const char *name, int flags)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%s/%s", shelter->number, name);
    return open(path, flags | O_CLOEXEC);
}

bool shelter_enter(const struct shelter *shelter)
{
    if (!*shelter->number)
        return true;
    const int mounts = open_keepers(shelter, "ns/mnt", O_RDONLY); /* stays open, for the lock */
    const int ipc = open_keepers(shelter, "ns/ipc", O_RDONLY);
    const int root = open_keepers(shelter, "root", O_PATH);
    const int folder = open_keepers(shelter, "cwd", O_PATH);
    if (mounts < 0 || ipc < 0 || root < 0 || folder < 0)
        return false;
    /* Entering resets both directories. A working directory that is closed to the user cannot be
     * returned to, and was of no use. */
    const bool entered = flock(mounts, LOCK_SH) == 0 && setns(ipc, CLONE_NEWIPC) == 0 &&
                         setns(mounts, CLONE_NEWNS) == 0 && fchdir(root) == 0 && chroot(".") == 0 &&
                         (fchdir(folder) == 0 || errno == EACCES);
    close(ipc);
    close(root);
    close(folder);
    return entered;
}

bool shelter_close(struct shelter *shelter, struct error *error)
{
    if (shelter->keeper.process == 0)
        return true;
    shutdown(shelter->keeper.channel, SHUT_WR);
    const bool lost = recv(shelter->keeper.channel, error, sizeof *error, 0) > 0;
    child_finish(&shelter->keeper);
    return !lost;
}
