/* Decides which trial gets the next connection. A roomy target gets them all at once, the slowest
 * first. Under a limit they queue by value. */
#ifndef TPROBE_PROBE_QUEUE_H
#define TPROBE_PROBE_QUEUE_H

#include "probe/schedule.h"

/* The trial to start next and, in `when`, the earliest time for it. NULL if none can start until
 * something changes. It finishes those that never can. */
struct trial *queue_next(struct schedule *schedule, instant now, instant *when);

/* A running trial that should make way, or NULL. */
struct trial *queue_surplus(const struct schedule *schedule, instant now);

#endif
