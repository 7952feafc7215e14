#include "net/lab/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

/* A prompt for a password uses /dev/tty, wherever the input comes from. */
static int open_terminal(void)
{
    return isatty(STDIN_FILENO) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                : open("/dev/tty", O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
}

/* A terminal that is not the controlling one has no foreground to ask about. */
static bool is_ours(int terminal)
{
    const pid_t foreground = tcgetpgrp(terminal);
    return foreground < 0 || foreground == getpgrp();
}

struct tty_modes tty_save(void)
{
    struct tty_modes saved = {0};
    const int terminal = open_terminal();
    if (terminal < 0)
        return saved;
    saved.saved = is_ours(terminal) && tcgetattr(terminal, &saved.modes) == 0;
    close(terminal);
    return saved;
}

/* A client with job control, such as a shell, leaves the foreground to a group that is gone. */
static void reclaim_foreground(int terminal)
{
    const pid_t foreground = tcgetpgrp(terminal);
    if (foreground <= 0 || kill(-foreground, 0) == 0 || errno != ESRCH)
        return;
    sigset_t stop;
    sigset_t before;
    sigemptyset(&stop);
    sigaddset(&stop, SIGTTOU);
    pthread_sigmask(SIG_BLOCK, &stop, &before);
    tcsetpgrp(terminal, getpgrp());
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void tty_restore(const struct tty_modes *saved)
{
    const int terminal = saved->saved ? open_terminal() : -1;
    if (terminal < 0)
        return;
    reclaim_foreground(terminal);
    if (is_ours(terminal))
        tcsetattr(terminal, TCSANOW, &saved->modes);
    close(terminal);
}
