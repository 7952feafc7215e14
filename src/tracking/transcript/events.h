/* The inside of a transcript, and the readers that share it. */
#ifndef TPROBE_TRACKING_TRANSCRIPT_EVENTS_H
#define TPROBE_TRACKING_TRANSCRIPT_EVENTS_H

#include "packet/mark.h"
#include "tracking/syn_proxy.h"
#include "tracking/transcript.h"

enum event_kind {
    /* From the prober. Each of the first three also carries an ACK. */
    EVENT_ACK,
    EVENT_REQUEST,
    EVENT_POKE, /* a keep-alive, or anything else of ours that was sent before */
    EVENT_OUR_RESET,
    /* From the sender. */
    EVENT_DATA, /* anything that takes sequence space: a SYN-ACK and a FIN too */
    EVENT_ANSWER,
    EVENT_RESET,
    /* From the path. */
    EVENT_ICMP,
};

struct event {
    instant time;
    uint32_t frame;  /* past the SYN's */
    uint32_t seq;    /* the sender's sequence number: its own, or our ACK of it */
    uint32_t stamp;  /* the sender's timestamp: its own, or our echo */
    uint16_t length; /* the sender's */
    uint16_t window; /* ours */
    uint8_t kind;    /* enum event_kind */
    uint8_t ttl;     /* the sender's */
};

struct transcript {
    struct endpoint prober;
    instant opened;
    uint64_t first_frame;
    enum mark mark;
    struct attempt attempt;
    struct syn_proxy proxy;
    duration outage;           /* for MARK_OUTAGE */
    struct trial_record trial; /* for MARK_TRIAL */
    bool timestamps_offered, timestamps;
    bool overflowed;
    uint16_t mss;               /* that we offered */
    uint32_t sent;              /* past our highest byte */
    duration rtt;               /* of the handshake, as far as the server */
    ARRAY(struct event) events; /* from the SYN-ACK on */
};

static inline bool event_is_ours(const struct event *event)
{
    return event->kind <= EVENT_OUR_RESET;
}

static inline bool event_acks(const struct event *event)
{
    return event->kind <= EVENT_POKE;
}

static inline bool event_shows_life(const struct event *event)
{
    return event->kind == EVENT_DATA || event->kind == EVENT_ANSWER;
}

static inline uint64_t event_frame(const struct transcript *transcript, const struct event *event)
{
    return transcript->first_frame + event->frame;
}

/* Fills in what led up to each ladder, and notes what else the connection showed. */
void replay_transcript(const struct transcript *transcript, struct ladder *ladders, size_t count,
                       struct observations *observed);

/* Fills in how the flight that began at event `start` ended. */
void read_fate(const struct transcript *transcript, size_t start, struct history *history);

/* Fills in what we did while the ladder that began at event `start` ran. */
void read_intrusions(const struct transcript *transcript, size_t start, struct ladder *ladder);

/* Adds the outcome of an outage trial, if the connection got as far as its silence. */
void read_outage(const struct transcript *transcript, struct observations *observed);

#endif
