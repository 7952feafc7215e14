#include "cli/files/rename_keeper.h"

#include <errno.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "net/privilege.h"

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
    unsigned char order = DRAFT_REMOVE;
    (void)!read(channel, &order, 1);
    const int outcome = draft_finish(draft, (enum draft_fate)order);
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

int rename_keeper_finish(struct rename_keeper *keeper, enum draft_fate fate)
{
    const unsigned char order = (unsigned char)fate;
    int outcome = ECHILD;
    if (send(keeper->channel, &order, 1, MSG_NOSIGNAL) == 1)
        while (recv(keeper->channel, &outcome, sizeof outcome, 0) < 0 && errno == EINTR)
            continue;
    close(keeper->channel);
    waitpid(keeper->process, NULL, 0);
    keeper->process = 0;
    return outcome;
}
