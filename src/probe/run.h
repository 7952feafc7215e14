/* The inside of a prober: one run against one target. */
#ifndef TPROBE_PROBE_RUN_H
#define TPROBE_PROBE_RUN_H

#include "probe/failures.h"
#include "probe/schedule.h"

struct prober {
    struct prober_setup setup;
    struct wire wire;
    struct request_set set;
    struct profile profile;
    struct failures failures;
    struct random random;
    struct schedule schedule;
    size_t next_port;
    instant started; /* NEVER before the first SYN */
    instant end;
    instant next_launch;     /* NEVER while nothing can start */
    instant earliest_launch; /* whatever happens meanwhile */
    bool done;
    enum setback ending; /* what ended the run, if it was cut short */
};

/* Something has changed that a queued trial may have been waiting for. */
static inline void run_look_again(struct prober *prober, instant now)
{
    prober->next_launch = time_min(prober->next_launch, time_max(now, prober->earliest_launch));
}

#endif
