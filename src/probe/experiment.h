/* An experiment is data: variants, each a script of steps that one connection follows. */
#ifndef TPROBE_PROBE_EXPERIMENT_H
#define TPROBE_PROBE_EXPERIMENT_H

#include "base/random.h"
#include "packet/mark.h"
#include "probe/capacity.h"
#include "probe/client.h"
#include "probe/profile.h"

enum outcome {
    STEP_WAITS,   /* for a segment, or for trial->wake */
    STEP_DONE,    /* on to the next step */
    STEP_OVER,    /* the connection has shown all that it can */
    STEP_SPOILED, /* try again on a new connection; a step may say why in trial->setback */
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
    SHAPE_NARROW,    /* a window of `segments` tiny segments; ping-pong, if one will do and the
                      * target is short of memory */
    SHAPE_STREAM,    /* narrow whatever the target */
    SHAPE_PING_PONG, /* a wide window and one brief request at a time; failing that, narrow */
    SHAPE_WIDE,
};

/* What must be known of the target before a variant starts, or is left out. */
enum need {
    NEED_TIMESTAMPS = 1,
    NEED_NUDGES = 2,
    NEED_WARM_RTO = 4,
};

enum readiness {
    READY_WAIT,
    READY_GO,
    READY_LEAVE_OUT, /* it has nothing to show here, which is no shortfall */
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
    bool watches;       /* it has no end of its own, and is told when it is `alone` */
    bool spare;         /* another variant shows nearly the same, so under a limit it goes last */
    bool on_call; /* it runs whenever it is `ready`, in the place of a connection that seems dead */
    unsigned bulk_packets; /* the most that it sends beyond `packets`, over all its attempts */

    /* Each of these may be NULL. */

    /* Asked once `needs` are met, and again whenever a trial ends or the profile changes. */
    enum readiness (*ready)(const struct trial *trial);
    /* Has the last word on the SYN, and on the trial's request and shape. */
    void (*prepare)(struct trial *trial, struct offer *offer);
    /* Called before each attempt's connection is reset, unless the end of the run cuts it short. */
    void (*ended)(struct trial *trial, enum outcome outcome);
};

/* Whether it may keep its connection for the whole run. */
static inline bool variant_is_lasting(const struct variant *variant)
{
    return variant->to_death || variant->watches;
}

struct experiment {
    const char *name;
    const char *summary;
    const char *waiting_for;
    const struct variant *variants; /* ended by one without a script */
};

/* Those that --only can name, the slowest first. NULL past the last. */
const struct experiment *experiment_at(size_t index);

extern const struct experiment experiment_discovery, experiment_control, experiment_outage,
    experiment_synack, experiment_ladder, experiment_first_data, experiment_syn_loss,
    experiment_normal, experiment_pre_ack, experiment_advanced_echo, experiment_aged_echo,
    experiment_stretch, experiment_tick, experiment_estimator, experiment_steady, experiment_karn,
    experiment_quiet, experiment_flight, experiment_outage_controls, experiment_deadline,
    experiment_waiting, experiment_download;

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
    bool controlled;                      /* another connection has been heard since it went mute */
    instant control_asked, control_poked; /* 0 unless that control is under way */
};

/* Where a trial comes in the queue when connections are scarce. */
enum tier {
    TIER_FIRST,  /* without it, something stays unknown */
    TIER_SECOND, /* confirms a slow one of the first */
    TIER_SPARE,  /* insures against loss */
    TIER_COUNT
};

struct standing {
    enum tier tier;
    unsigned rank;          /* the lower, the sooner */
    bool slow;              /* it holds a connection for about a minute */
    bool awaits_synack;     /* it lets the SYN-ACK time out */
    bool needs_empty_cache; /* an RTT from an earlier connection would spoil it */
};

/* How far a connection has got. */
struct milestones {
    bool synack, resent_synack, open, data;
};

/* One variant's run, over as many connections as it takes. */
struct trial {
    const struct experiment *experiment;
    const struct variant *variant;
    const struct plan *plan;
    unsigned round; /* of --repeat, from 0 */
    unsigned copy;  /* of its variant, from 0 */
    struct profile *profile;
    struct random random;
    duration outage; /* for that experiment only */
    struct standing standing;
    bool alone; /* for one that watches: the run now waits for none but such trials */
    unsigned attempts;
    unsigned excused;             /* attempts that failed through no fault of the trial's */
    enum setback setback;         /* of the last attempt */
    unsigned finished_as;         /* 1 for the first trial to finish, and so on; or 0 */
    unsigned tiny_syn_ignored_at; /* 1 + the load at which a SYN with a tiny MSS was; or 0 */

    struct client client;
    struct load load;
    bool started_by_value;
    struct milestones seen;
    uint32_t first_byte; /* the server's */
    bool widened;        /* its narrow window drew nothing, and was opened */
    enum request request;
    bool narrow;
    uint16_t segment;
    uint32_t promised; /* where the replies asked for should end */
    unsigned dry_spells;
    unsigned samples; /* of the RTT, that our ACKs may have given */
    bool warm;        /* the flight in hand follows a full warm-up */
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
