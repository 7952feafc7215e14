/* One connection, as the capture shows it so far. This is only its state: follow.c
 * changes it, and hands resends to recovery.c, which asks cause.c why each was sent. */
#ifndef TPROBE_TRACKING_FLOWS_FLOW_H
#define TPROBE_TRACKING_FLOWS_FLOW_H

#include "base/table.h"
#include "tracking/flows/sent_log.h"
#include "tracking/transcript.h"

#include <sys/queue.h>

/* No connection is silent for this long; the capture's clock has jumped. The
 * bound also keeps arithmetic on a flow's durations from overflowing. */
#define SILENCE_MOST (30 * 24 * 60 * MINUTE)

/* How long a host may take to answer a packet. */
#define RESPONSE_TIME (10 * MILLISECOND)

/* Common stacks delay an ACK by up to 200 ms, and their timers may be late. */
#define DELAYED_ACK_MOST (300 * MILLISECOND)

/* How many times its least an RTT may be, with the queues full. */
#define QUEUED_RTT_FACTOR 3

/* No gap within a passive ladder is longer; the capture's clock is the likelier culprit. */
#define GAP_MOST (60 * MINUTE)

/* What the flows of one capture share. */
struct flow_context {
    instant began, now;
    uint64_t step_frame; /* the latest at which the capture's clock was seen to step back */
    uint64_t evicted;
    struct log_budget budget;
};

/* One side's resends, gathered into ladders. */
struct recovery {
    ARRAY(struct ladder) growing; /* a few; one that has ended goes on if its end was lost */
    ARRAY(struct ladder) settled; /* those that made way for newer ones */
    position recover;      /* `next` at the latest resend; an ACK beyond it is a clean sample */
    position resent_start; /* of the latest resend */
    instant resent_at;

    /* The latest expiry of the timer, and the shortest run that it has had; 0 until there is one.
     */
    instant timeout_at;
    position timeout_start;
    duration timer_least;

    instant syn_repeated_at; /* by the peer, and not yet answered; or 0 */
};

/* One side's sequence space, and what the other side has said of it. */
struct stream {
    position next;  /* past the highest byte seen */
    position acked; /* with `hears_acks` */
    struct sent_log log;
    struct recovery *recovery; /* NULL until something is resent */
    struct waits *waits;       /* NULL until a closed window, a keep-alive or a hole */

    instant asked_at;    /* of the peer's last data, FIN or probe, which calls for an ACK */
    instant sent_at;     /* of the last new data */
    instant advanced_at; /* of the last ACK of new data */
    instant nudged_at;   /* of the last duplicate ACK */

    /* One segment at a time is timed until its ACK, to learn the peer's `reach`. */
    position timed_end;
    instant timed_at;

    /* The least time from the capture to this side and back; 0 until known.
     * The two sides' add up to the RTT. */
    duration reach;

    position pre_acked; /* the highest ACK of data not yet seen, on a probed flow */
    position initial;   /* with `has_syn` */

    /* Its first and last TCP timestamps; the times are 0 until there is one. */
    instant first_stamped_at, last_stamped_at;
    uint32_t first_tsval, last_tsval;

    uint16_t last_ip_id;
    uint8_t syns_owed;  /* repeats of the peer's SYN that it may yet answer */
    bool pads;          /* it counts padding as payload */
    bool ends_in_doubt; /* the last range in its log may be padding */
    bool located;       /* `next` is set */
    bool has_spoken;    /* it has sent anything at all */
    bool has_sent;      /* and used sequence space */
    bool has_syn, has_fin, syn_resent;
    bool offers_sack, ids_vary;
    bool hears_acks, window_closed, timing, backed_off;
};

struct flow {
    struct table_link link; /* what follows, up to `streams`, shares a cache line or two with it */
    struct endpoint ends[2];
    uint8_t server;   /* an index into `ends`; a guess without the handshake */
    uint8_t queue;    /* the table's */
    bool used;        /* since the table last looked */
    bool established; /* both sides have been acknowledged */
    bool closed;      /* by a reset or both FINs; a late resend opens it again */
    bool probed;
    bool roomy; /* with `probed`: its window has room for several full segments */
    instant last_time;
    struct stream streams[2]; /* of what each end sends */

    uint64_t first_frame;
    duration handshake; /* the RTT that it shows; 0 unless it is unambiguous */
    struct transcript
        *transcript; /* with `probed`, until the flow is collected; none for a monitor */
    TAILQ_ENTRY(flow) queued;
};

/* Whether a tail loss probe may occur (RFC 8985 7.2). */
static inline bool flow_may_probe(const struct flow *flow)
{
    const struct stream *streams = flow->streams;
    return (!streams[0].has_syn || streams[0].offers_sack) &&
           (!streams[1].has_syn || streams[1].offers_sack);
}

static inline duration flow_rtt(const struct flow *flow)
{
    return flow->streams[0].reach + flow->streams[1].reach;
}

/* Whether a time is as long as another, but for the eighth by which timers and paths vary. */
static inline bool is_about_as_long(duration time, duration other)
{
    return time >= other - other / 8;
}

/* A sender whose ACKs are lost beyond the capture stops within an RTT. */
static inline struct staleness stream_staleness(const struct flow *flow,
                                                const struct stream *stream, instant now)
{
    const bool knows_rtt = stream->reach > 0 && !flow->probed;
    return (struct staleness){now, stream->acked,
                              knows_rtt ? QUEUED_RTT_FACTOR * flow_rtt(flow) + RESPONSE_TIME
                                        : SECOND};
}

/* The position nearest to what the stream has sent. */
static inline position stream_locate(const struct stream *stream, uint32_t seq)
{
    return stream->next + (int32_t)(seq - (uint32_t)stream->next);
}

/* How soon after a packet passes the capture this side's prompt answer would. Half is for queues.
 */
static inline duration stream_answer_time(const struct stream *stream)
{
    return stream->reach + stream->reach / 2 + RESPONSE_TIME;
}

/* Whether all that it sent is known to be acknowledged. */
static inline bool stream_is_idle(const struct stream *stream)
{
    return stream->hears_acks && stream->acked >= stream->next;
}

/* Whether a segment starts at the last acknowledged byte, as keep-alives and some window probes
 * do (RFC 9293 3.8.4). After a FIN, some stacks go back to the last byte of data. */
static inline bool stream_repeats_last_byte(const struct stream *stream,
                                            const struct segment *segment)
{
    const uint32_t behind = (uint32_t)stream->acked - segment->seq;
    return behind == 1 || (behind == 2 && stream->has_fin);
}

/* Whether the capture would show an answer to the ladder. Where it would not, data that falls
 * silent may just have been acknowledged. */
static inline bool ladder_is_answerable(const struct ladder *ladder, const struct stream *stream)
{
    return ladder->segment == SEGMENT_SYN || stream->hears_acks;
}

#endif
