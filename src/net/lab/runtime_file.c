#include "net/lab/runtime_file.h"

#include <fcntl.h>
#include <fnmatch.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "net/lab/paths.h"

static const char *const lock_words[] = {"pid", "pidfile", "lock", "lockfile", "lck"};

/* A star matches slashes too. */
static const char *const common_services[] = {
    /* Names of hosts and users, and logins. */
    "/run/nscd/*",
    "/run/nslcd/*",
    "/run/avahi-daemon/*",
    "/run/samba/winbindd/*",
    "/var/lib/samba/winbindd_privileged/*",
    "/var/lib/sss/*",
    "/run/.heim_org.h5l.kcm-socket",
    "/run/pcscd/*",
    /* The system's bus and log. */
    "/run/systemd/*",
    "/run/dbus/*",
    "/dev/log",
    /* The user's session. */
    "/run/user/*/bus",
    "/run/user/*/systemd/*",
    "/run/user/*/keyring/*",
    "/run/user/*/wayland-*",
    "/run/user/*/pipewire-*",
    "/run/user/*/pulse/*",
    "/tmp/.X11-unix/*",
    "*/S.gpg-agent*",
};

bool runtime_file_has_lock_name(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(lock_words); i++) {
        if (path_has_word(path, lock_words[i]))
            return true;
    }
    return false;
}

void runtime_file_read(const char *path, char *text, unsigned size)
{
    struct stat file;
    const int descriptor = stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_size > 0
                               ? open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)
                               : -1;
    const ssize_t length = descriptor < 0 ? 0 : read(descriptor, text, size - 1);
    text[length > 0 ? length : 0] = '\0';
    if (descriptor >= 0)
        close(descriptor);
}

long runtime_file_pid(const char *path)
{
    char text[32] = "";
    if (runtime_file_has_lock_name(path))
        runtime_file_read(path, text, sizeof text);
    char *end = NULL;
    /* PostgreSQL in single-user mode writes its number with a minus sign. */
    const long pid = strtol(text + (text[0] == '-'), &end, 10);
    return pid > 0 && (*end == '\0' || *end == '\n') ? pid : 0;
}

bool runtime_file_is_common(const char *path)
{
    for (size_t i = 0; i < COUNT_OF(common_services); i++) {
        if (fnmatch(common_services[i], path, 0) == 0)
            return true;
    }
    const char *variable = getenv("SSH_AUTH_SOCK");
    char *agent = variable ? realpath(variable, NULL) : NULL;
    const bool is_agent = agent && strcmp(agent, path) == 0;
    free(agent);
    return is_agent;
}
