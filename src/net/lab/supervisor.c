#include "net/lab/supervisor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mount.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/array.h"
#include "net/lab/namespace.h"
#include "net/lab/sysctl.h"
#include "net/lab/tty.h"
#include "net/privilege.h"
#include "net/wire/timeline.h"

/* Whoever killed tprobe is not waiting for a slow shutdown. */
#define ORPHAN_GRACE (2 * SECOND)

enum {
    STATUS_NOT_RUN = 127, /* as in a shell */
    STATUS_SIGNAL_BASE = 128,
};

struct supervisor {
    const struct program_settings *settings;
    int channel; /* -1 once tprobe is gone */
    struct timeline timeline;
    off_t input_start; /* -1 unless standard input is a file */
    pid_t command;
    bool running;
    instant kill_at;
};

static void tell(int channel, struct supervisor_event event)
{
    send(channel, &event, sizeof event, MSG_NOSIGNAL);
}

/* The C library hides TMPDIR, LD_LIBRARY_PATH and the like from a program with file capabilities.
 * This process has none left, and the command needs them. */
static void restore_hidden_variables(void)
{
    FILE *original = getauxval(AT_SECURE) ? fopen("/proc/self/environ", "re") : NULL;
    if (!original)
        return;
    char *entry = NULL;
    for (size_t size = 0; getdelim(&entry, &size, '\0', original) > 0;) {
        char *value = strchr(entry, '=');
        if (value) {
            *value = '\0';
            setenv(entry, value + 1, false);
        }
    }
    free(entry);
    fclose(original);
}

static _Noreturn void become_command(const struct supervisor *supervisor)
{
    const struct program_settings *settings = supervisor->settings;
    if (settings->background) {
        setsid();
        dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    } else if (supervisor->input_start >= 0) {
        lseek(STDIN_FILENO, supervisor->input_start, SEEK_SET); /* each run reads all of it */
    }
    if (settings->output_to_stderr)
        dup2(STDERR_FILENO, STDOUT_FILENO);
    restore_hidden_variables();
    signal(SIGXFSZ, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    execvp(settings->argv[0], (char *const *)settings->argv);
    tell(supervisor->channel, (struct supervisor_event){EVENT_NOT_RUN, errno});
    _exit(STATUS_NOT_RUN);
}

static void start(struct supervisor *supervisor)
{
    supervisor->command = fork();
    if (supervisor->command == 0)
        become_command(supervisor);
    if (supervisor->command < 0)
        tell(supervisor->channel, (struct supervisor_event){EVENT_NOT_RUN, errno});
    supervisor->running = true;
}

/* In a PID namespace, -1 is every process in it but the first. */
static void stop(struct supervisor *supervisor, duration grace)
{
    if (!supervisor->running)
        return;
    if (supervisor->kill_at == NEVER) {
        kill(-1, SIGTERM);
        kill(-1, SIGCONT);
    }
    supervisor->kill_at =
        time_min(supervisor->kill_at, timeline_now(&supervisor->timeline) + grace);
}

static void take_order(struct supervisor *supervisor)
{
    uint8_t order = 0;
    if (recv(supervisor->channel, &order, 1, 0) != 1) {
        supervisor->channel = -1;
        stop(supervisor, time_min(supervisor->settings->grace, ORPHAN_GRACE));
    } else if (order == ORDER_START) {
        start(supervisor);
    } else {
        stop(supervisor, order == ORDER_STOP ? supervisor->settings->grace : 0);
    }
}

static void reap(struct supervisor *supervisor)
{
    int status = 0;
    pid_t ended = 0;
    while ((ended = waitpid(-1, &status, WNOHANG | __WALL)) > 0) {
        const int code =
            WIFEXITED(status) ? WEXITSTATUS(status) : STATUS_SIGNAL_BASE + WTERMSIG(status);
        if (ended == supervisor->command)
            tell(supervisor->channel, (struct supervisor_event){EVENT_EXITED, code});
    }
    if (ended < 0 && supervisor->running) {
        supervisor->running = false;
        supervisor->kill_at = NEVER;
        tell(supervisor->channel, (struct supervisor_event){EVENT_EMPTY, 0});
    }
}

static void keep(struct supervisor *supervisor, int deaths, int alarm)
{
    while (supervisor->channel >= 0 || supervisor->running) {
        struct pollfd waits[] = {
            {supervisor->channel, POLLIN, 0}, {deaths, POLLIN, 0}, {alarm, POLLIN, 0}};
        timeline_alarm_set(&supervisor->timeline, alarm, supervisor->kill_at);
        poll(waits, COUNT_OF(waits), -1);
        if (waits[0].revents)
            take_order(supervisor);
        struct signalfd_siginfo unused;
        (void)!read(deaths, &unused, sizeof unused);
        reap(supervisor);
        if (timeline_now(&supervisor->timeline) >= supervisor->kill_at) {
            supervisor->kill_at = NEVER;
            tell(supervisor->channel, (struct supervisor_event){EVENT_KILLED, 0});
            kill(-1, SIGKILL);
        }
    }
}

/* Makes /proc agree with getpid(), and numbers processes on from the supervisor's number
 * outside, so that the client's and the server's differ. Programs run without either,
 * as they must in a container that forbids them. */
static void settle_process_numbers(void)
{
    char outside[16] = "";
    if (readlink("/proc/self", outside, sizeof outside - 1) > 0)
        proc_write("/proc/sys/kernel/ns_last_pid", outside);
    if (namespace_own_mounts())
        mount("proc", "/proc", "proc", MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL);
}

static void run_as_first_process(int channel, const struct program_settings *settings)
{
    /* So that it can still stop a server gently when tprobe's whole process group is killed. */
    if (settings->background)
        setsid();
    settle_process_numbers();
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    signal(SIGCHLD, SIG_DFL);
    const int deaths = signalfd(-1, &child, SFD_NONBLOCK | SFD_CLOEXEC);
    const int alarm = timeline_alarm_open();
    const bool ready = deaths >= 0 && alarm >= 0 && privilege_become_invoker();
    tell(channel, (struct supervisor_event){EVENT_READY, ready ? 0 : errno});
    struct supervisor supervisor = {
        .settings = settings,
        .channel = channel,
        .timeline = timeline_start(clock_read()),
        .input_start = lseek(STDIN_FILENO, 0, SEEK_CUR),
        .kill_at = NEVER,
    };
    if (ready)
        keep(&supervisor, deaths, alarm);
}

/* A new PID namespace is for children only, so this process forks once more, and waits. */
void supervisor_job(int channel, const void *context)
{
    const struct program_settings *settings = context;
    const struct tty_modes tty = settings->background ? (struct tty_modes){0} : tty_save();
    const pid_t tprobe = getppid();
    const pid_t first =
        shelter_enter(settings->shelter) && unshare(CLONE_NEWPID) == 0 ? fork() : -1;
    if (first == 0) {
        run_as_first_process(channel, settings);
        return;
    }
    if (first < 0)
        tell(channel, (struct supervisor_event){EVENT_READY, errno});
    close(channel);
    struct error unused;
    privilege_drop(&unused);
    waitpid(first, NULL, 0);
    if (getppid() != tprobe) /* it was killed before it could do this */
        tty_restore(&tty);
}
