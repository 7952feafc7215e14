/* An experiment is data: variants, each a script of steps that one connection follows. */
#ifndef TPROBE_PROBE_EXPERIMENT_H
#define TPROBE_PROBE_EXPERIMENT_H

#include "base/random.h"
#include "packet/mark.h"
#include "probe/client.h"
#include "probe/profile.h"

enum outcome {
    STEP_WAITS,   /* for a segment, or for trial->wake */
    STEP_DONE,    /* on to the next step */
    STEP_OVER,    /* the connection has shown all that it can */
    STEP_SPOILED, /* try again on a new connection */
};

struct trial;
struct step;

/* Runs when its step begins, and again after every segment and wake-up until it
 * stops waiting. It looks at the client's state, so it need not know which. */
typedef enum outcome move(struct trial *trial, const struct step *step, instant now);

struct step {
    move *run;       /* NULL ends the script */
    unsigned count;  /* how many times */
    unsigned keep;   /* segments of a scarce reply to leave for later steps */
    duration delay;  /* the RTT sample to give, or an echo's age */
    duration spread; /* a random part to add to it */
};

/* How a connection makes the server send one flight at a time. */
enum shape {
    SHAPE_NARROW,    /* a window of `segments` tiny segments */
    SHAPE_PING_PONG, /* a wide window and one brief request at a time; failing that, narrow */
    SHAPE_WIDE,
};

/* What must be known of the target before a variant starts, or is left out. */
enum need {
    NEED_TIMESTAMPS = 1,
    NEED_NUDGES = 2,
    NEED_WARM_RTO = 4,
};

struct variant {
    const struct step *script;
    unsigned copies;
    unsigned supply;    /* the least reply it can use, in segments; 0 for none */
    unsigned packets;   /* about how many it sends, not counting its keep-alives */
    unsigned needs;     /* enum need */
    duration least_rtt; /* on a shorter path it adds nothing, and runs only if --only names it */
    enum shape shape;
    enum request request; /* for the wide shape */
    unsigned segments;    /* 0 means 1 */
    bool timestamps, sack;
    bool full_segments; /* no smaller than any stack's least MSS, where the reply allows */
    bool to_death;      /* it checks for life for as long as the server resends */
    bool optional;      /* the run does not wait long for it */
};

struct experiment {
    const char *name;
    const char *summary;
    const char *waiting_for;
    const struct variant *variants; /* ended by one without a script */
};

/* Those that --only can name, the slowest first. NULL past the last. */
const struct experiment *experiment_at(size_t index);

extern const struct experiment experiment_discovery, experiment_outage, experiment_synack,
    experiment_ladder, experiment_first_data, experiment_syn_loss, experiment_normal,
    experiment_pre_ack, experiment_advanced_echo, experiment_aged_echo, experiment_stretch,
    experiment_tick, experiment_estimator, experiment_steady, experiment_karn, experiment_quiet,
    experiment_flight;

/* A step's own variables, zeroed when it begins. */
struct scratch {
    unsigned phase, count, streak, strikes;
    instant since, due;
    duration span;
    uint32_t sequence;
};

/* The keep-alives that tell a silent connection from a dead one. */
struct liveness {
    instant poked;
    unsigned unanswered;
    bool ever_answered;
};

/* One variant's run, over as many connections as it takes. */
struct trial {
    const struct experiment *experiment;
    const struct variant *variant;
    struct profile *profile;
    struct random random;
    duration outage; /* for that experiment only */
    unsigned attempts;

    struct client client;
    enum request request;
    bool narrow;
    uint16_t segment;
    uint32_t promised; /* where the replies asked for should end */
    unsigned dry_spells;
    bool warm; /* the flight in hand follows a full warm-up */
    const struct step *step;
    struct scratch scratch;
    struct liveness liveness;
    instant wake;
};

/* True once `when` has come. Until then it asks to be woken at that time. */
static inline bool trial_reached(struct trial *trial, instant when, instant now)
{
    if (now < when)
        trial->wake = time_min(trial->wake, when);
    return now >= when;
}

#endif
