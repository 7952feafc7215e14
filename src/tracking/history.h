/* What a prober did to a sender before and during one ladder, read from the packets. */
#ifndef TPROBE_TRACKING_HISTORY_H
#define TPROBE_TRACKING_HISTORY_H

#include "base/time.h"
#include "result/result.h"

enum {
    HISTORY_SAMPLES = 4
};

/* RFC 6298's estimator, in seconds. */
struct estimate {
    double srtt, rttvar;
};

/* The estimate after one more sample (RFC 6298 2.2, 2.3). `count` came before it. */
struct estimate estimate_update(struct estimate estimate, unsigned count, double sample);

/* K times RTTVAR. */
static inline double estimate_variance(struct estimate estimate)
{
    return 4 * estimate.rttvar;
}

/* Before any floor or cap. */
static inline double estimate_rto(struct estimate estimate)
{
    return estimate.srtt + estimate_variance(estimate);
}

enum fate {
    FATE_UNSEEN,   /* acknowledged, or the run ended first */
    FATE_DIED,     /* an RST, or silence on a path that works, shows that the sender gave up */
    FATE_PROVOKED, /* the application had closed, and our request drew the RST */
    FATE_FLOODED,  /* an RST that no timer explains, after so many requests that they may */
    FATE_MOVED,    /* our own packets moved its timer, so the ladder's end says nothing */
    FATE_CUT,      /* something other than the sender's TCP ended it */
    FATE_ACCEPTED, /* a SYN-ACK's late ACK was still welcome */
};

/* What a prober may do during a ladder that a vanished client would not. */
enum intrusion {
    INTRUSION_KEEP_ALIVES,
    INTRUSION_REQUESTS,
    INTRUSION_FULL_WINDOW,
    INTRUSION_COUNT
};

struct history {
    instant established; /* when we completed the connection's handshake; 0 for a SYN-ACK */
    /* How much later than usual the original came. By a whole RTO, it is a resend in disguise. */
    duration lateness;
    bool clean; /* nothing was lost, resent or late on the connection before it */
    enum stimulus stimulus;
    unsigned sample_count;             /* the handshake's included */
    duration samples[HISTORY_SAMPLES]; /* the first few */
    struct estimate estimate;          /* on all of them */
    struct estimate by_echo;           /* for a sender that times by timestamp echoes */

    /* The ladder just before, if it was acknowledged and no sample has been taken since. */
    struct {
        unsigned timeouts; /* 0 if there is none */
        duration base;     /* the first gap since the last sample */
        duration last_gap;
        uint64_t ack_frame;
        duration since_first, since_last; /* from its first and last copy to its ACK */
    } before;

    /* A flight of several segments, of which we acknowledged the first alone. */
    struct {
        duration held;      /* the RTT sample that gave; 0 if there is no such flight */
        duration remaining; /* from that ACK's arrival to the timeout */
        uint64_t frame;     /* of that ACK */
        bool may_split;     /* it may have acknowledged only part of a segment */
    } partial;
    bool had_choice;    /* several segments were outstanding at the first timeout */
    bool wrong_segment; /* and the earliest was not resent */

    /* From when a resend may have felt each; 0 for never. */
    instant intruded[INTRUSION_COUNT];
    instant drawn_at; /* the first copy that answered a packet of ours, and no timer; or 0 */

    bool busy; /* requests kept coming to the end */
    /* In the end it neither resent nor answered: from when a sign of life was overdue, until our
     * last keep-alive. Both 0 otherwise. */
    instant mute_from, mute_until;
    enum fate fate;
    instant alive_at, dead_at; /* the last sign of life, and the RST, on the capture's clock */
    bool spontaneous;          /* the RST answered nothing of ours, so it is the death itself */
    uint64_t dead_frame;       /* 0 for a death in silence */
};

#endif
