#include "net/lab/child.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

/* tprobe's own are those marked close-on-exec. The others came from the user's shell,
 * as `<(...)` does, and are for the user's programs. */
static void close_own_descriptors(int spared)
{
    DIR *folder = opendir("/proc/self/fd");
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const int number = (int)strtol(entry->d_name, NULL, 10);
        if (number > STDERR_FILENO && number != spared && number != dirfd(folder) &&
            fcntl(number, F_GETFD) & FD_CLOEXEC)
            close(number);
    }
    closedir(folder);
}

bool child_start(struct child *child, void (*job)(int channel, const void *context),
                 const void *context)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    const pid_t process = fork();
    if (process == 0) {
        sigset_t all;
        sigfillset(&all);
        sigprocmask(SIG_BLOCK, &all, NULL);
        close(ends[0]);
        close_own_descriptors(ends[1]);
        job(ends[1], context);
        _exit(0);
    }
    close(ends[1]);
    if (process < 0)
        close(ends[0]);
    else
        *child = (struct child){process, ends[0]};
    return process > 0;
}

void child_finish(struct child *child)
{
    if (child->process == 0)
        return;
    close(child->channel);
    while (waitpid(child->process, NULL, 0) < 0 && errno == EINTR)
        continue;
    child->process = 0;
}
