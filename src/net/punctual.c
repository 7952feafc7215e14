#include "net/punctual.h"

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The first version of sched_setattr(2)'s argument, which glibc declares only from 2.41. */
struct scheduling {
    uint32_t size, policy;
    uint64_t flags;
    int32_t nice;
    uint32_t priority;
    uint64_t runtime, deadline, period;
};

enum {
    SHORTEST_SLICE = 100000 /* nanoseconds */
};

static bool read_scheduling(struct scheduling *scheduling)
{
    return syscall(SYS_sched_getattr, 0, scheduling, sizeof *scheduling, 0) == 0;
}

void punctual_thread(void)
{
    prctl(PR_SET_TIMERSLACK, 1L, 0L, 0L, 0L);

    struct scheduling scheduling = {0};
    if (!read_scheduling(&scheduling) || scheduling.policy != SCHED_OTHER)
        return;
    const struct sched_param lowest = {.sched_priority = 1};
    if (scheduling.nice <= 0 && sched_setscheduler(0, SCHED_FIFO, &lowest) == 0)
        return;
    /* From Linux 6.12, a thread with a shorter slice preempts others when it wakes. */
    scheduling.runtime = SHORTEST_SLICE;
    syscall(SYS_sched_setattr, 0, &scheduling, 0);
}

void punctual_thread_resign(void)
{
    struct scheduling scheduling = {0};
    if (!read_scheduling(&scheduling))
        return;
    if (scheduling.policy == SCHED_FIFO)
        scheduling.policy = SCHED_OTHER;
    scheduling.priority = 0;
    scheduling.runtime = 0;
    syscall(SYS_sched_setattr, 0, &scheduling, 0);
}
