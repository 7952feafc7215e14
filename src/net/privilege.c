#include "net/privilege.h"

#include <errno.h>
#include <grp.h>
#include <limits.h>
#include <netinet/in.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/array.h"
#include "base/owner.h"

/* Returns 0 or an errno. */
static int try_raw_socket(void)
{
    const int descriptor = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);
    if (descriptor < 0)
        return errno;
    close(descriptor);
    return 0;
}

/* `setcap cap_net_raw=p` grants the capability without switching it on. */
static void raise_net_raw(void)
{
    const cap_value_t wanted = CAP_NET_RAW;
    cap_t held = cap_get_proc();
    if (held && cap_set_flag(held, CAP_EFFECTIVE, 1, &wanted, CAP_SET) == 0)
        cap_set_proc(held);
    cap_free(held);
}

bool privilege_use_own_file_rights(void)
{
    static const cap_value_t over_files[] = {CAP_CHOWN, CAP_DAC_OVERRIDE, CAP_DAC_READ_SEARCH,
                                             CAP_FOWNER};
    if (getuid() == 0 || !getauxval(AT_SECURE))
        return true;
    if (setegid(getgid()) != 0 || seteuid(getuid()) != 0)
        return false;
    cap_t held = cap_get_proc();
    const bool cleared =
        held &&
        cap_set_flag(held, CAP_EFFECTIVE, (int)COUNT_OF(over_files), over_files, CAP_CLEAR) == 0 &&
        cap_set_proc(held) == 0;
    cap_free(held);
    return cleared;
}

bool privilege_check(struct error *error)
{
    raise_net_raw();
    const int failure = try_raw_socket();
    if (!failure)
        return true;
    if (failure != EPERM && failure != EACCES)
        return error_set(error, "cannot open a raw socket (%s); allow raw sockets in this sandbox",
                         strerror(failure));
    if (geteuid() == 0 || cap_get_bound(CAP_NET_RAW) == 0)
        return error_set(error, "probing needs CAP_NET_RAW, which is withheld here even from root; "
                                "start the container with `--cap-add NET_RAW`, or use sudo or "
                                "`setcap cap_net_raw=ep` outside it");
    char program[PATH_MAX] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        strcpy(program, "$(command -v tprobe)");
    return error_set(error,
                     "probing needs CAP_NET_RAW; run it with sudo, or allow it once with `sudo "
                     "setcap cap_net_raw=ep %s`, or start the container with `--cap-add NET_RAW`",
                     program);
}

bool privilege_drop_capabilities(void)
{
    cap_t none = cap_init();
    if (!none)
        return false;
    cap_set_proc(none);
    cap_t held = cap_get_proc();
    const bool dropped = held && cap_compare(held, none) == 0;
    cap_free(held);
    cap_free(none);
    return dropped;
}

/* EPERM: no CAP_SETUID or CAP_SETGID. EINVAL: a user namespace that maps no other user. */
static bool done_or_impossible(int status)
{
    return status == 0 || errno == EPERM || errno == EINVAL;
}

static bool leave_root(bool *left)
{
    struct owner owner = {getuid(), getgid()};
    if (getuid() == 0) {
        owner = owner_or_nobody();
        if (!done_or_impossible(setgroups(0, NULL)))
            return false;
    }
    if (!done_or_impossible(setresgid(owner.group, owner.group, owner.group)))
        return false;
    const int status = setresuid(owner.user, owner.user, owner.user);
    *left = status == 0;
    return done_or_impossible(status);
}

bool privilege_drop(struct error *error)
{
    /* Fails without CAP_SETPCAP, and then no_new_privs alone keeps exec from granting any. */
    for (cap_value_t capability = 0; capability < cap_max_bits(); capability++)
        cap_drop_bound(capability);
    bool left_root = false;
    const bool dropped = prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0 &&
                         leave_root(&left_root) && privilege_drop_capabilities();
    if (dropped && try_raw_socket() != 0 && !(left_root && setuid(0) == 0))
        return true;
    return error_set(error, "cannot give up privileges, so nothing was sent; run tprobe as an "
                            "ordinary user with `setcap cap_net_raw=ep`");
}

/* What sudo changed, unless it was told to keep the home directory. */
static void restore_environment(const struct passwd *account, bool home_is_roots)
{
    setenv("USER", account->pw_name, 1);
    setenv("LOGNAME", account->pw_name, 1);
    setenv("HOME", account->pw_dir, home_is_roots);
}

static bool become(struct owner owner)
{
    return setresgid(owner.group, owner.group, owner.group) == 0 &&
           setresuid(owner.user, owner.user, owner.user) == 0 && privilege_drop_capabilities();
}

bool privilege_become_invoker(void)
{
    struct owner owner;
    if (!owner_behind_sudo(&owner))
        return getuid() == 0 || become((struct owner){getuid(), getgid()});
    const char *home = getenv("HOME");
    const struct passwd *account = getpwuid(0);
    const bool home_is_roots = account && home && strcmp(home, account->pw_dir) == 0;
    account = getpwuid(owner.user);
    if (account)
        restore_environment(account, home_is_roots);
    return (account ? initgroups(account->pw_name, owner.group) : setgroups(0, NULL)) == 0 &&
           become(owner);
}

void privilege_keep_file_access(void)
{
    cap_t held = cap_get_proc();
    for (cap_value_t each = 0; held && each < cap_max_bits(); each++) {
        if (each == CAP_DAC_OVERRIDE || each == CAP_FOWNER)
            continue;
        cap_set_flag(held, CAP_EFFECTIVE, 1, &each, CAP_CLEAR);
        cap_set_flag(held, CAP_PERMITTED, 1, &each, CAP_CLEAR);
        cap_set_flag(held, CAP_INHERITABLE, 1, &each, CAP_CLEAR);
    }
    cap_set_proc(held);
    cap_free(held);
}
