/* What the SYN of a survival trial says of the trial, so that a capture explains itself.
 *
 * Its timestamp clock starts at these fields, from the top: the service (2 bits), whether the user
 * asked for this outage (1), the state (2), and the length in milliseconds (27). The round is in
 * the sequence number, above the purpose. Later, one segment whose window is
 * TRIAL_ANNOUNCEMENT over a multiple of MARK_WINDOW_UNIT says that the trial proper begins. */
#ifndef TPROBE_PACKET_TRIAL_MARK_H
#define TPROBE_PACKET_TRIAL_MARK_H

#include "packet/mark.h"

/* What it takes for the application to have survived. */
enum trial_service {
    TRIAL_HTTP = 1, /* the reply arrives */
    TRIAL_SESSION,  /* it still answers, and has not closed */
    TRIAL_LOGIN,    /* the same, but a stranger's time there is short */
};

enum {
    TRIAL_ANNOUNCEMENT = 2,
    TRIAL_LENGTH_BITS = 27,
    TRIAL_ROUND_SHIFT = 5,
    TRIAL_ROUND_MASK = 0xf << TRIAL_ROUND_SHIFT,
};

/* Two lengths are no outage's. */
#define TRIAL_CONTROL ((duration)0)
#define TRIAL_OPEN_ENDED (((1 << TRIAL_LENGTH_BITS) - 1) * MILLISECOND)

/* A download is taken this far before its outage, to settle the RTO and fill the send buffer. */
#define TRIAL_WARM_BYTES (192U << 10)
/* The most that Linux lets a send buffer grow to. A writer with less to write may never block. */
#define TRIAL_BUFFER_BYTES (4U << 20)
/* So much after an outage cannot all have come from buffers: the application is still writing. */
#define TRIAL_PROOF_BYTES (6U << 20)
/* A reply of this share of the control's length is whole. Headers and TLS records vary a little. */
#define TRIAL_WHOLE_SHARE 0.98

/* A state that no trial has marks a connection that only watches the run, and that no measure
 * reads. Its role stands in place of the length. Saved captures hold these numbers. */
#define TRIAL_STATE_MONITOR 3

enum monitor_role {
    MONITOR_NONE,
    MONITOR_IDLE,      /* it stays open after one reply, to witness a restart */
    MONITOR_HALF_OPEN, /* it holds its handshake, to the same end */
    MONITOR_OTHER,
};

struct trial_mark {
    enum trial_service service;
    bool asked;     /* by --outage */
    unsigned state; /* enum connection_state */
    duration length;
    unsigned round; /* of --repeat */
};

static inline uint32_t trial_mark_sequence(const struct trial_mark *mark, uint16_t random_bits)
{
    return mark_sequence(MARK_TRIAL,
                         (uint16_t)((random_bits & ~(unsigned)TRIAL_ROUND_MASK) |
                                    (mark->round << TRIAL_ROUND_SHIFT & TRIAL_ROUND_MASK)));
}

static inline uint32_t trial_mark_timestamp(const struct trial_mark *mark)
{
    const uint32_t fields = (uint32_t)mark->service << 3 | (uint32_t)mark->asked << 2 | mark->state;
    return fields << TRIAL_LENGTH_BITS |
           (uint32_t)(time_min(mark->length, TRIAL_OPEN_ENDED) / MILLISECOND);
}

static inline struct trial_mark trial_mark_of(const struct segment *syn)
{
    const uint32_t fields = syn->tsval >> TRIAL_LENGTH_BITS;
    return (struct trial_mark){
        .service = (enum trial_service)(fields >> 3),
        .asked = fields >> 2 & 1,
        .state = fields & 3,
        .length = (syn->tsval & ((1U << TRIAL_LENGTH_BITS) - 1)) * MILLISECOND,
        .round = (syn->seq >> 16 & TRIAL_ROUND_MASK) >> TRIAL_ROUND_SHIFT,
    };
}

static inline enum monitor_role monitor_role_of(const struct segment *syn)
{
    const struct trial_mark mark = trial_mark_of(syn);
    if (mark_of(syn) != MARK_TRIAL || mark.state != TRIAL_STATE_MONITOR)
        return MONITOR_NONE;
    return (enum monitor_role)time_min(time_max(mark.length / MILLISECOND, MONITOR_IDLE),
                                       MONITOR_OTHER);
}

#endif
