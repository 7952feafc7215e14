/* The thread that makes jobs, no more than --parallel of them at a time. */
#ifndef TPROBE_NET_FLEET_INTAKE_H
#define TPROBE_NET_FLEET_INTAKE_H

#include "net/fleet/job.h"

struct intake;

/* NULL on failure, with errno set. */
struct intake *intake_start(const struct fleet *fleet);

/* Ends the thread, and frees the jobs that were not taken. Takes NULL. */
void intake_stop(struct intake *intake);

/* Readable when a job waits, and at the end of the list. */
int intake_descriptor(const struct intake *intake);

/* The next job, or NULL at the end of the list. Blocks unless the descriptor is readable. */
struct job *intake_take(struct intake *intake);

/* Says, from any thread, that a job has been freed. */
void intake_make_room(struct intake *intake);

#endif
