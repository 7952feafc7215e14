#include "net/punctual.h"

#include <linux/sched.h>
#include <sched.h>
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

void punctual_thread(void)
{
    prctl(PR_SET_TIMERSLACK, 1L, 0L, 0L, 0L);

    struct scheduling scheduling = {0};
    if (syscall(SYS_sched_getattr, 0, &scheduling, sizeof scheduling, 0) != 0 ||
        scheduling.policy != SCHED_OTHER)
        return;
    const struct sched_param lowest = {.sched_priority = 1};
    if (scheduling.nice <= 0 &&
        sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &lowest) == 0)
        return;
    /* From Linux 6.12, a thread with a shorter slice preempts others when it wakes. */
    scheduling.runtime = SHORTEST_SLICE;
    scheduling.flags |= SCHED_FLAG_RESET_ON_FORK;
    syscall(SYS_sched_setattr, 0, &scheduling, 0);
}
