/* What the prober has learnt of a target so far. It only steers the
 * experiments: no result is computed from it. */
#ifndef TPROBE_PROBE_SURVEY_H
#define TPROBE_PROBE_SURVEY_H

#include "probe/conversation.h"

enum {
    SURVEY_ENDLESS = 32 * 1024, /* a reply this long outlasts every experiment */
};

/* Bytes that a request draws. */
struct reply_sizes {
    uint32_t first;
    uint32_t again; /* 0 if the service answers only once */
};

struct survey {
    duration rtt;       /* the least so far; 0 until the target has answered */
    duration queue;     /* what the newest handshake took beyond it */
    instant queue_seen; /* when that handshake began */
    duration think;     /* how long the service takes to reply */
    struct reply_sizes replies[REQUEST_COUNT];
    bool timestamps;
    bool narrow_worked; /* a connection with tiny segments has carried data */
    bool narrow_failed; /* one has not */
    duration warm_rto;  /* the first timeout after prompt ACKs; 0 until seen */
    duration warm_life; /* from then to the death of a connection kept as busy as can be */
};

/* The segment size that gets long trains of ACKs out of this service. */
uint16_t survey_segment(const struct survey *survey);

/* The same, but 536 bytes if the reply is ample: many stacks send nothing smaller by choice. */
uint16_t survey_full_segment(const struct survey *survey);

/* The same, but large enough for a warm-up to reach the end of a service's only reply. By then
 * the application has closed, as it would have for a real client, and a shorter limit may apply. */
uint16_t survey_tail_segment(const struct survey *survey);

/* How many segments of the first kind a connection can draw. */
unsigned survey_supply(const struct survey *survey);

/* Whether each brief request draws one short segment. */
bool survey_allows_ping_pong(const struct survey *survey);

/* Whether further requests can keep the application from closing the connection. */
bool survey_allows_nudges(const struct survey *survey);

#endif
