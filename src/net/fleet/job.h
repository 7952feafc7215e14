/* One target on its way through a run. The intake makes it, the loop drives
 * it, and the recorder judges and frees it. */
#ifndef TPROBE_NET_FLEET_JOB_H
#define TPROBE_NET_FLEET_JOB_H

#include "base/table.h"
#include "net/fleet/deadlines.h"
#include "net/fleet/fleet.h"
#include "tracking/tracker.h"

struct loop;

/* Faults of the probing machine, which must not pass for the target's. */
struct job_troubles {
    uint64_t drops; /* by the capture, while it ran */
    unsigned late_acks;
    duration worst_lateness;
    duration held; /* how long its connections waited to start */
    bool flooded;  /* the target sent more than any experiment provokes */
    bool interrupted;
};

/* Why the last ACK on one port was sent, until the capture shows when it left. */
struct cue {
    instant due;   /* 0 when there is none */
    bool is_timed; /* a deadline, not a segment that had come in */
};

struct job {
    /* The loop's, until it hands the job on. What every frame touches lies together. */
    struct table_link link;
    struct loop *loop;
    struct deadline deadline;
    struct prober *prober; /* NULL for a target that is not probed */
    instant ends;          /* NEVER until the prober is done */
    unsigned seen_leaving; /* the first interface that showed a packet of ours, or 0 */
    uint64_t last_reset;   /* its ticket in the injector's queue, or 0 */
    uint64_t packets_admitted, packets_sent, bytes_sent, frames_received;
    struct budget budget;
    struct destination destination;
    struct plan plan;
    struct job_troubles troubles;
    struct cue cues[PROBER_PORTS];
    char *tried_before; /* the name's earlier addresses and how each failed, or NULL */
    bool superseded;    /* another job gives this target's result */

    struct tracker *tracker; /* the recorder's alone */
};

/* Gives a job that has its destination the run's plan, completed for its target. */
void job_plan(struct job *job, const struct plan *plan);

/* If a finished job made no connection and its name has another address: supersedes it with a job
 * for that address. Otherwise NULL. */
struct job *job_fall_back(struct job *job, const struct fleet *fleet);

/* Judges what was captured, and adds what the prober and the loop know. */
struct result *job_result(struct job *job, const struct fleet *fleet);

void job_free(struct job *job);

#endif
