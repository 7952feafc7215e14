#include "net/lab/namespace.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/capability.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/array.h"
#include "net/lab/sysctl.h"

static bool has_roots_rights(void)
{
    static const cap_value_t needed[] = {CAP_SYS_ADMIN, CAP_NET_ADMIN, CAP_NET_RAW,
                                         CAP_NET_BIND_SERVICE};
    cap_t held = cap_get_proc();
    bool has_all = held != NULL;
    for (size_t i = 0; i < COUNT_OF(needed) && has_all; i++) {
        cap_flag_value_t value = CAP_CLEAR;
        has_all = cap_get_flag(held, needed[i], CAP_EFFECTIVE, &value) == 0 && value == CAP_SET;
    }
    cap_free(held);
    return has_all;
}

static int map_to_itself(const char *path, unsigned id)
{
    char line[32];
    snprintf(line, sizeof line, "%u %u 1", id, id);
    return proc_write(path, line);
}

/* Returns 0 or an errno. */
static int enter_user_namespace(void)
{
    const uid_t user = geteuid();
    const gid_t group = getegid();
    if (unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0)
        return errno;
    /* A binary with file capabilities starts undumpable, and root then owns its
     * files in /proc. It has just lost those capabilities, so there is nothing to guard. */
    prctl(PR_SET_DUMPABLE, 1L, 0L, 0L, 0L);
    int failure = proc_write("/proc/self/setgroups", "deny");
    if (!failure)
        failure = map_to_itself("/proc/self/uid_map", user);
    return failure ? failure : map_to_itself("/proc/self/gid_map", group);
}

bool namespace_acquire_right(struct error *error)
{
    if (has_roots_rights() && unshare(CLONE_NEWNET) == 0)
        return true;
    const int failure = enter_user_namespace();
    if (failure)
        return error_set(
            error,
            "this command needs network namespaces, which are not allowed here (%s); run "
            "it with sudo, enable unprivileged user namespaces, or start the "
            "container with `--privileged`",
            strerror(failure));
    return true;
}

int namespace_new(void)
{
    if (unshare(CLONE_NEWNET) != 0)
        return -1;
    return open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
}

bool namespace_enter(int descriptor)
{
    return setns(descriptor, CLONE_NEWNET) == 0;
}

bool namespace_own_mounts(void)
{
    return unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) == 0;
}
