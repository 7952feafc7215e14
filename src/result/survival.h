/* What an outage does to a connection, in each state that it can be in. Times are seconds. */
#ifndef TPROBE_RESULT_SURVIVAL_H
#define TPROBE_RESULT_SURVIVAL_H

#include "base/array.h"
#include "result/measure.h"

/* sft_safe holds for clients whose round trip is up to this. */
#define SAFE_RTT_MOST 0.3

/* A service that drops a silent client after some time expects heartbeats, which come at up to
 * two thirds of that time (MQTT's share). An outage may begin just before one, and the client's own
 * backoff doubles it. So only an outage this many times shorter than that time is safe. */
#define HEARTBEAT_MARGIN 6

enum connection_state {
    STATE_REPLY,    /* the server has handed a short reply to its kernel */
    STATE_DOWNLOAD, /* it is blocked writing a long one */
    STATE_WAITING,  /* it has nothing in flight */
    STATE_COUNT
};

extern const char *const state_names[STATE_COUNT];

/* One state's part in an outage trial: the worst of its connections. */
struct state_outcome {
    enum verdict survived; /* unknown if the state was not tried, or not settled */
    double stall;          /* until the transfer resumed; NAN if none stood still */
    const char *reason;    /* why it is unknown, how it died, or what qualifies it; or NULL */
};

struct outage {
    double duration;
    enum verdict survived; /* fails if any state died; unknown if one was tried but not settled */
    double stall;          /* the longest of the states' */
    const char *reason;    /* that of the state that decided it; or NULL */
    bool has_states;       /* false for a trial of the first release, which knew only replies */
    struct state_outcome states[STATE_COUNT];
};

/* On the probed path, an outage longer than the step before and up to `outage` stalls that long. */
struct stall_step {
    double outage, stall;
};

struct state_limit {
    bool tried; /* if not, `sft` is unknown, and its reason has the remedy */

    /* For any RTT up to SAFE_RTT_MOST. Unknown in a state that was tried, if nothing was seen to
     * limit it, as on a waiting connection without keep-alives. */
    struct measure sft;
    struct measure lets_go;          /* from the outage's start until the server drops the client */
    const char *cause;               /* what ends it, as "the retry limit"; or NULL */
    ARRAY(struct stall_step) stalls; /* rising; past the last it dies, if `sft` is known */
};

struct survival {
    bool assessed; /* false for a stranger's capture, --outage and the first release's results */
    bool before_login;                /* only the login timeout shows, so every limit is a bound */
    enum connection_state limited_by; /* sft_safe's; STATE_COUNT if that is unknown */
    struct state_limit states[STATE_COUNT];
};

#endif
