/* What the prober has learnt of a target so far. It only steers the
 * experiments: no result is computed from it. */
#ifndef TPROBE_PROBE_PROFILE_H
#define TPROBE_PROBE_PROFILE_H

#include "probe/conversation.h"
#include "probe/survival/notes.h"

enum {
    PROFILE_ENDLESS = 32 * 1024, /* a reply this long outlasts every experiment */
    PROFILE_SAFE_SEGMENT = 536,  /* every host must take it (RFC 9293 3.7.1) */
};

/* Bytes that a request draws. */
struct reply_sizes {
    uint32_t first;
    uint32_t again; /* 0 if the service answers only once */
};

struct profile {
    duration rtt;       /* the least so far; 0 until the target has answered */
    duration queue;     /* what the newest handshake took beyond it */
    instant queue_seen; /* when that handshake began */
    duration think;     /* how long the service takes to reply */
    struct reply_sizes replies[REQUEST_COUNT];
    uint32_t preamble; /* bytes of a first reply that are not the application's: TLS tickets */
    bool timestamps;
    uint16_t least_segment;      /* smaller ones have drawn nothing; 0 if none has failed */
    bool narrow_worked;          /* the size that profile_segment() gives has carried data */
    bool frugal;                 /* long replies on some connections have starved others */
    unsigned tiny_syns_filtered; /* times that only a SYN with a usual MSS was answered */
    duration warm_rto;           /* the first timeout after prompt ACKs; 0 until seen */
    duration warm_life;          /* from then to the death of a connection kept as busy as can be */
    struct {
        unsigned resends;
        duration silence; /* from the last of them */
    } last_death;         /* of a warm connection */
    struct {
        unsigned resends;
        duration gap; /* the last */
    } silent_ladder;  /* the longest so far */
    bool resends_data;
    unsigned old_echoes_ignored; /* connections whose RTO an echo from minutes ago did not move */
    unsigned lone_flights;       /* connections that waited in vain for any resend */
    instant control_asked; /* when a mute connection last asked whether the target still answers */
    instant control_heard; /* the first that any other heard from it after that */
    struct survival_notes survival;
};

/* Takes note that segments under `size` bytes draw nothing. */
void profile_raise_segment(struct profile *profile, uint32_t size);

/* The segment size that gets long trains of ACKs out of this service. */
uint16_t profile_segment(const struct profile *profile);

/* The same, but 536 bytes if the reply is ample: many stacks send nothing smaller by choice. */
uint16_t profile_full_segment(const struct profile *profile);

/* The same, but large enough for a warm-up to reach the end of a service's only reply. By then
 * the application has closed, as it would have for a real client, and a shorter limit may apply. */
uint16_t profile_tail_segment(const struct profile *profile);

/* How many segments of the first kind a connection can draw. */
unsigned profile_supply(const struct profile *profile);

/* Whether each brief request draws one short segment. */
bool profile_allows_ping_pong(const struct profile *profile);

/* Whether it has shown that it resends no data at all. */
bool profile_never_resends(const struct profile *profile);

/* Whether further requests can keep the application from closing the connection. */
bool profile_allows_nudges(const struct profile *profile);

#endif
