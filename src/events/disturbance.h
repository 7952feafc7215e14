/* An event common to a run's connections, on the capture's clock. */
#ifndef TPROBE_EVENTS_DISTURBANCE_H
#define TPROBE_EVENTS_DISTURBANCE_H

#include "base/time.h"
#include "result/run_event.h"

enum {
    DISTURBANCE_LAST_SENT = 4
};

/* A target that has not come back by the end of a run must have had this long to do so. */
#define DISTURBANCE_LEAST_ABSENCE (4 * SECOND)

/* One packet. A time of 0 means that there is none. */
struct stamp {
    instant time;
    uint64_t frame; /* 0 for one that no capture has numbered */
};

/* What a segment of the prober's was. */
enum sent_kind {
    SENT_NOTHING,
    SENT_SYN,
    SENT_ACK,
    SENT_EARLY_ACK, /* of data that had not arrived */
    SENT_REQUEST,
    SENT_KEEP_ALIVE,
    SENT_RESET,
    SENT_HANDSHAKE_RESET, /* of a connection that was still half open */
    SENT_KIND_COUNT
};

struct sent_segment {
    enum sent_kind kind;
    uint64_t frame;
};

struct disturbance {
    enum run_event_kind kind;
    struct stamp at;    /* the first packet that shows it, or the last before a silence */
    struct stamp until; /* the first packet after a silence or a pause */

    /* It spoils whatever was in progress at any time between these. */
    instant since; /* the earliest that it can have begun */
    instant known; /* when it was found; NEVER for a target that never came back */

    /* For such a target only. */
    bool refuses; /* its host still answers, but turns every connection away */
    struct sent_segment last_sent[DISTURBANCE_LAST_SENT]; /* the oldest first */
};

/* Of one run. A zeroed one has none. */
struct disturbances {
    instant first_syn;
    ARRAY(struct disturbance) all; /* the earliest first */
};

static inline bool disturbance_spoils(const struct disturbance *event, instant began, instant ended)
{
    return began <= event->known && ended > event->since;
}

static inline bool disturbances_end_in_silence(const struct disturbances *events)
{
    return events->all.count && ARRAY_LAST(events->all).kind == RUN_EVENT_TARGET_SILENT;
}

#endif
