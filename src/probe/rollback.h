/* Undoes what a prober concluded while an event was misleading it. */
#ifndef TPROBE_PROBE_ROLLBACK_H
#define TPROBE_PROBE_ROLLBACK_H

#include "probe/capacity.h"
#include "probe/failures.h"

enum {
    ROLLBACK_CHECKPOINTS = 8
};

/* What the prober believed at one moment. */
struct checkpoint {
    instant time;
    struct profile profile;
    struct capacity capacity;
    struct failures failures;
    int send_failure;
    unsigned finishes; /* of trials */
};

/* A zeroed one is that of a run that has not begun. */
struct checkpoints {
    struct checkpoint all[ROLLBACK_CHECKPOINTS]; /* the oldest first */
    unsigned latest;
};

struct prober;

/* Takes a checkpoint if one is due. */
void rollback_note(struct prober *prober, instant now);

/* Goes back to the last checkpoint before `since`, and queues again every trial that had not
 * finished by then. All connections must have been reset. */
void rollback_to(struct prober *prober, instant since);

#endif
