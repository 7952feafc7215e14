/* The process that runs a user's command. It is the first of a PID namespace, so the
 * kernel ends all that the command started when it ends, and it ends when tprobe does. */
#ifndef TPROBE_NET_LAB_SUPERVISOR_H
#define TPROBE_NET_LAB_SUPERVISOR_H

#include "base/time.h"
#include "net/lab/shelter.h"

struct program_settings {
    const char *const *argv; /* ends in NULL */
    const struct shelter *shelter;
    bool background; /* no input, and deaf to the terminal's Ctrl-C */
    bool output_to_stderr;
    duration grace; /* from SIGTERM to SIGKILL */
};

/* What goes to the supervisor, a byte each. */
enum supervisor_order {
    ORDER_START,
    ORDER_STOP,
    ORDER_KILL,
};

/* What comes back. */
struct supervisor_event {
    enum {
        EVENT_READY,   /* with 0, or the errno of why the supervisor could not be set up */
        EVENT_NOT_RUN, /* with exec's errno */
        EVENT_EXITED,  /* with the status as a shell gives it */
        EVENT_KILLED,  /* the grace ran out */
        EVENT_EMPTY,   /* no process is left */
    } kind;
    int value;
};

/* A job for child_start(), with the program's settings as its context. It needs the
 * right to make namespaces. */
void supervisor_job(int channel, const void *context);

#endif
