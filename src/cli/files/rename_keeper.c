#include "cli/files/rename_keeper.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "net/privilege.h"

int draft_publish(const struct draft *draft)
{
    /* A link cannot replace a file, so a nameless draft gets a name first. */
    if (draft->handle[0] &&
        linkat(AT_FDCWD, draft->handle, draft->directory, draft->temporary, AT_SYMLINK_FOLLOW) != 0)
        return errno;
    if (renameat(draft->directory, draft->temporary, draft->directory, draft->name) == 0)
        return 0;
    const int failure = errno;
    unlinkat(draft->directory, draft->temporary, 0);
    return failure;
}

void draft_remove(const struct draft *draft)
{
    if (!draft->handle[0])
        unlinkat(draft->directory, draft->temporary, 0);
}

static _Noreturn void keep(int channel, const struct draft *draft)
{
    /* Ctrl-C reaches the whole group, and the parent then still has a report to save. */
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, NULL);
    privilege_keep_file_access();
    for (int standard = STDIN_FILENO; standard <= STDERR_FILENO; standard++)
        close(standard);

    /* The end of the channel means that the parent is gone. */
    char publish = 0;
    int outcome = 0;
    if (read(channel, &publish, 1) == 1 && publish)
        outcome = draft_publish(draft);
    else
        draft_remove(draft);
    send(channel, &outcome, sizeof outcome, MSG_NOSIGNAL);
    _exit(0);
}

bool rename_keeper_start(struct rename_keeper *keeper, const struct draft *draft)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    const pid_t process = fork();
    if (process == 0) {
        close(ends[0]);
        keep(ends[1], draft);
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        return false;
    }
    *keeper = (struct rename_keeper){.process = process, .channel = ends[0]};
    return true;
}

int rename_keeper_finish(struct rename_keeper *keeper, bool publish)
{
    const char order = publish ? 1 : 0;
    int outcome = ECHILD;
    if (send(keeper->channel, &order, 1, MSG_NOSIGNAL) == 1)
        while (recv(keeper->channel, &outcome, sizeof outcome, 0) < 0 && errno == EINTR)
            continue;
    close(keeper->channel);
    waitpid(keeper->process, NULL, 0);
    keeper->process = 0;
    return outcome;
}
