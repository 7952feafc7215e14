/* What only a prober's connections show of a sender, apart from their ladders. */
#ifndef TPROBE_TRACKING_OBSERVATIONS_H
#define TPROBE_TRACKING_OBSERVATIONS_H

#include "events/disturbance.h"
#include "tracking/attempt.h"
#include "tracking/history.h"
#include "tracking/survival/trial_record.h"

/* A spell with everything acknowledged, after a timeout had shown the timer's length. */
struct quiet_spell {
    instant began, ended;
    duration length, timer;
    uint64_t ack_frame;
    uint64_t resend_frame; /* 0 if nothing was resent */
};

/* A SYN-ACK that was left unanswered and never resent. */
struct lone_synack {
    instant sent, ended;
    duration waited;
    enum fate fate;
};

/* Data that was left unacknowledged to the end, and never resent. */
struct lone_flight {
    instant sent, ended; /* by either side's RST, or with the capture */
    uint64_t frame, end_frame;
};

/* One connection, as a control for the others. */
struct contact {
    instant first_heard, last_heard; /* from the sender */
    instant ended;
    unsigned samples; /* of the RTT, that the sender could take */
};

struct outage_trial {
    duration length;
    enum verdict survived;
    duration stall;
    const char *reason; /* a literal, when the verdict is unknown */
};

struct observations {
    ARRAY(struct quiet_spell) quiet_spells;
    ARRAY(struct lone_synack) lone_synacks;
    ARRAY(struct lone_flight) lone_flights;
    ARRAY(struct contact) contacts;
    ARRAY(struct attempt) attempts; /* answered or not */
    ARRAY(duration) proxied_rtts;   /* to the server, on connections that a SYN proxy answered */
    ARRAY(struct outage_trial) outages; /* of MARK_OUTAGE */
    ARRAY(struct trial_record) trials;
    ARRAY(struct trial_record) spoiled_trials; /* by an event, and so no longer among those */
    ARRAY(instant) losses; /* when a segment was found missing, in either direction */
    struct disturbances events;
    bool tries_outages; /* the run was one of --outage */
    unsigned connections;
    unsigned most_flights; /* that any one connection carried */
    bool timestamps_offered, timestamps_sent;
    bool before_login; /* the service greets its clients, and so may well expect them to log in */
};

/* Whether the prober let go of long replies for the sake of the server's other clients. */
bool observations_show_crowding(const struct observations *observed);

/* Both are deep. */
struct observations observations_copy(const struct observations *observed);
void observations_free(struct observations *observed);

#endif
