/* A process of tprobe's own that does a job beside it. */
#ifndef TPROBE_NET_LAB_CHILD_H
#define TPROBE_NET_LAB_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

struct child {
    pid_t process;
    int channel; /* a socket that keeps messages apart; its end tells the child to end */
};

/* Runs `job` in a copy of this process, which must have one thread. There every signal is
 * blocked, and of tprobe's own descriptors only the channel is open. False comes with errno. */
bool child_start(struct child *child, void (*job)(int channel, const void *context),
                 const void *context);

/* Closes the channel, and waits until the child has ended. Takes a zeroed one. */
void child_finish(struct child *child);

#endif
