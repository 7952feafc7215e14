#include "net/lab/program.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>

bool program_open(struct program *program, const struct program_settings *settings,
                  struct error *error)
{
    *program = (struct program){.has_terminal = !settings->background};
    struct supervisor_event event = {EVENT_READY, ECHILD};
    if (child_start(&program->supervisor, supervisor_job, settings))
        recv(program->supervisor.channel, &event, sizeof event, 0);
    else
        event.value = errno;
    return event.value == 0 ||
           error_set(error,
                     "cannot run programs in namespaces of their own (%s); check that "
                     "user.max_pid_namespaces and `ulimit -u` allow more",
                     strerror(event.value));
}

static void order(const struct program *program, enum supervisor_order what)
{
    const uint8_t byte = (uint8_t)what;
    send(program->supervisor.channel, &byte, 1, MSG_NOSIGNAL);
}

void program_start(struct program *program)
{
    *program = (struct program){
        .supervisor = program->supervisor,
        .has_terminal = program->has_terminal,
        .tty = program->has_terminal ? tty_save() : (struct tty_modes){0},
        .running = true,
    };
    order(program, ORDER_START);
}

void program_stop(const struct program *program, bool at_once)
{
    if (program->running)
        order(program, at_once ? ORDER_KILL : ORDER_STOP);
}

void program_update(struct program *program)
{
    while (program->running) {
        /* If the supervisor was killed, so was everything that it kept. */
        struct supervisor_event event = {EVENT_EMPTY, 0};
        if (recv(program->supervisor.channel, &event, sizeof event, MSG_DONTWAIT) < 0 &&
            errno == EAGAIN)
            return;
        if (event.kind == EVENT_NOT_RUN)
            program->not_run = event.value;
        if (event.kind == EVENT_EXITED)
            program->status = event.value;
        program->exited |= event.kind == EVENT_EXITED;
        program->killed |= event.kind == EVENT_KILLED;
        program->running = event.kind != EVENT_EMPTY;
        if (!program->running)
            tty_restore(&program->tty);
    }
}

void program_close(struct program *program)
{
    program_stop(program, false);
    while (program->running) {
        poll(&(struct pollfd){program->supervisor.channel, POLLIN, 0}, 1, -1);
        program_update(program);
    }
    child_finish(&program->supervisor);
}
