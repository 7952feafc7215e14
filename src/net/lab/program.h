/* A user's command, which can be run and stopped any number of times. It runs as the
 * invoking user, in the network namespace in which it was opened. */
#ifndef TPROBE_NET_LAB_PROGRAM_H
#define TPROBE_NET_LAB_PROGRAM_H

#include "base/error.h"
#include "net/lab/child.h"
#include "net/lab/supervisor.h"
#include "net/lab/tty.h"

/* All but the first two members are about the latest run, as of program_update(). */
struct program {
    struct child supervisor; /* its channel is readable when there is an event */
    bool has_terminal;       /* it may change the terminal's modes */
    struct tty_modes tty;    /* from before it started; they are put back when it has ended */
    int not_run;             /* exec's errno, or 0 */
    bool exited;
    int status;   /* as a shell gives it */
    bool running; /* the command or something that it started still runs */
    bool killed;  /* it did not stop when asked */
};

/* Needs the right to make namespaces, which nothing below does. Runs nothing yet. */
bool program_open(struct program *program, const struct program_settings *settings,
                  struct error *error);

/* None of these three waits. */
void program_start(struct program *program);
void program_stop(const struct program *program, bool at_once);
void program_update(struct program *program);

/* Stops what still runs, and waits for it. Takes a zeroed one. */
void program_close(struct program *program);

#endif
