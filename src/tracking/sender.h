/* Everything that a capture shows of one sender: the input of every measure. */
#ifndef TPROBE_TRACKING_SENDER_H
#define TPROBE_TRACKING_SENDER_H

#include "tracking/ladder.h"

/* A spell with everything acknowledged, after a timeout had shown the timer's length. */
struct quiet_spell {
    duration length, timer;
    uint64_t ack_frame;
    uint64_t resend_frame; /* 0 if nothing was resent */
};

/* A SYN-ACK that was left unanswered and never resent. */
struct lone_synack {
    duration waited;
    enum fate fate;
};

struct outage_trial {
    duration length;
    enum verdict survived;
    duration stall;
    const char *reason; /* a literal, when the verdict is unknown */
};

/* What only a prober's connections show, apart from their ladders. */
struct observations {
    ARRAY(struct quiet_spell) quiet_spells;
    ARRAY(struct lone_synack) lone_synacks;
    ARRAY(struct outage_trial) outages;
    unsigned connections;
    unsigned most_flights; /* that any one connection carried */
    unsigned losses;       /* segments that went missing in either direction */
    unsigned foreign_resets;
    bool timestamps_offered, timestamps_sent;
};

struct sender {
    struct endpoint endpoint;
    bool has_port; /* false for a host seen as a client */
    bool probed;
    bool capture_dropped;
    ARRAY(struct ladder) ladders; /* in any order */
    stall_list stalls;            /* the earliest first */
    ARRAY(duration) handshakes;   /* SYN to SYN-ACK, where neither was sent twice before it */
    struct observations observed;
};

/* Both are deep. */
struct sender sender_copy(const struct sender *sender);
void sender_free(struct sender *sender);

#endif
