/* A ladder: every transmission of one unacknowledged segment. */
#ifndef TPROBE_TRACKING_LADDER_H
#define TPROBE_TRACKING_LADDER_H

#include "base/time.h"
#include "result/result.h"
#include "tracking/history.h"

/* A sequence number that does not wrap. */
typedef int64_t position;

struct rung {
    uint64_t frame;
    instant time;
    uint32_t tsval;
    bool has_tsval;
    bool timeout; /* the retransmission timer caused it; false for the original */
};

/* What the first resend may turn out to be. */
enum first_resend {
    FIRST_AS_MARKED,
    FIRST_IS_PROBE,      /* a tail loss probe; it is not marked as a timeout */
    FIRST_MAYBE_PROBE,   /* marked; a probe unless the next gap is its backoff */
    FIRST_MAYBE_TIMEOUT, /* not marked; a timeout if the next gap is its backoff */
};

/* What only later rungs can tell. They are settled before a sender gets the ladder. */
struct doubts {
    enum first_resend first;
    bool too_late_for_probe;
    bool needs_backoff; /* without gaps that grow, these are keep-alives or fresh attempts */
};

/* From the first to the last TCP timestamp that a sender put on one connection, its SYN apart. */
struct stamp_span {
    duration length; /* 0 if there are none, or the capture's clock stepped */
    uint32_t ticks;
};

struct ladder {
    enum segment_kind segment;
    struct endpoint src, dst;
    uint64_t connection;      /* the frame that began it, which names it */
    uint32_t seq;             /* the first byte resent */
    ARRAY(struct rung) rungs; /* the original, then at least one resend; time never runs back */

    /* END_RESET for an RST from either side. END_GAVE_UP when the capture goes on in
     * silence for well past the next expiry, which proves nothing on its own. */
    enum ladder_end end;
    bool reset_by_sender;
    bool reset_answers; /* the RST came just after another segment, as its answer would */
    instant ended;      /* of that ACK or RST */
    uint64_t end_frame; /* the same */
    instant progress;   /* of the last ACK of earlier bytes before it timed out; or 0 */

    bool probed;           /* on a connection that tprobe made */
    bool from_start;       /* the capture would show an earlier transmission if there were one */
    bool lone;             /* the timer started with the original: nothing earlier was in flight,
                            * and no ACK of new data or other resend came before the first timeout */
    bool backed_off;       /* the sender has timed out since its last clean RTT sample */
    bool first_data;       /* the connection's first byte, with the handshake in the capture */
    bool handshake_resent; /* this sender's SYN or SYN-ACK was sent more than once */
    bool timestamps;       /* in use on the connection */
    bool may_probe;        /* SACK is permitted or unknown, so a tail loss probe may occur */
    bool one_way;          /* the capture lacks what the peer sent */
    bool drew_icmp;        /* an ICMP error came back for a resend */
    bool clock_stepped;    /* the capture's clock jumped within it, so its gaps mean nothing */

    position start;     /* `seq`, unwrapped */
    duration timer_gap; /* before the latest timeout; 0 until there is one */
    struct doubts doubts;

    struct stamp_span stamps; /* of its whole connection */
    struct history history;   /* zero unless probed */
};

/* Between a rung and the one before it. */
static inline duration ladder_gap(const struct ladder *ladder, size_t rung)
{
    return ladder->rungs.items[rung].time - ladder->rungs.items[rung - 1].time;
}

#endif
