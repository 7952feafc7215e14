/* The inside of a prober: one run against one target. */
#ifndef TPROBE_PROBE_RUN_H
#define TPROBE_PROBE_RUN_H

#include "events/finder.h"
#include "probe/canary.h"
#include "probe/farewells.h"
#include "probe/knock.h"
#include "probe/posts.h"
#include "probe/pulse.h"
#include "probe/rollback.h"
#include "probe/schedule.h"
#include "probe/witnesses.h"

enum run_phase {
    PHASE_TRIALS,
    PHASE_LAST_WORDS, /* the monitors get the answers that they are owed */
    PHASE_LAST_KNOCK, /* all is reset, and the target is asked whether it is still there */
    PHASE_DONE,
};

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
    enum run_phase phase;
    instant phase_began;
    enum setback ending; /* what ended the trials, if they were cut short */
    uint64_t downloaded; /* bytes */

    /* See vigil.h. */
    instant now;      /* of the call in progress */
    instant deadline; /* as the last call left it */
    instant resumed;  /* after the last pause */
    bool has_had_data;
    struct finder finder;
    size_t events_handled;
    struct checkpoints checkpoints;
    struct farewells farewells;
    struct posts posts;
    struct pulse pulse;
    struct witnesses witnesses;
    struct knocks knocks;
    struct canary canary;
};

/* Something has changed that a queued trial may have been waiting for. */
static inline void run_look_again(struct prober *prober, instant now)
{
    prober->next_launch = time_min(prober->next_launch, time_max(now, prober->earliest_launch));
}

/* The next source port that no connection has. */
static inline uint16_t run_free_port(struct prober *prober)
{
    const struct prober_setup *setup = &prober->setup;
    uint16_t port = 0;
    do {
        port = setup->ports[prober->next_port++ % setup->port_count];
    } while (schedule_on_port(&prober->schedule, port) || posts_on_port(&prober->posts, port));
    return port;
}

#endif
