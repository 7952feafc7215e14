#include "tracking/flows/follow.h"

#include "packet/trial_mark.h"
#include "tracking/flows/padding.h"
#include "tracking/flows/recovery.h"
#include "tracking/flows/waits.h"

enum {
    /* Further than this from the last byte, a sequence number is another connection's. */
    WINDOW_MOST = 1 << 27,
    RANGES_AFTER_CLOSE = 2,
};

/* A later ACK tells of a stall or a clock's step, not of the path. */
#define REACH_MOST MINUTE

static bool is_bare_syn(const struct segment *segment)
{
    return (segment->flags & (TCP_SYN | TCP_ACK | TCP_RST)) == TCP_SYN;
}

void flow_begin(struct flow *flow, const struct segment *segment)
{
    flow->ends[0] = segment->src;
    flow->ends[1] = segment->dst;
    flow->first_frame = segment->frame;
    flow->last_time = segment->time;
    if (segment->flags & TCP_SYN)
        flow->server = is_bare_syn(segment);
    else
        flow->server = segment->dst.port < segment->src.port;
    flow->probed = is_bare_syn(segment) && mark_of(segment) != MARK_NONE;
    flow->roomy = flow->probed && segment->window > segment->mss;
    if (flow->probed && monitor_role_of(segment) == MONITOR_NONE)
        flow->transcript = transcript_new(segment);
}

static void stream_clear(struct stream *stream, struct flow_context *context)
{
    sent_log_shrink(&stream->log, 0, &context->budget);
    recovery_free(stream->recovery);
    stream->recovery = NULL;
    waits_free(stream->waits);
    stream->waits = NULL;
}

void flow_clear(struct flow *flow, struct flow_context *context)
{
    stream_clear(&flow->streams[0], context);
    stream_clear(&flow->streams[1], context);
    if (flow->transcript)
        transcript_free(flow->transcript);
    flow->transcript = NULL;
}

static void start_at(struct stream *stream, uint32_t seq)
{
    stream->next = stream->acked = stream->pre_acked = seq;
    stream->located = true;
}

static bool is_near(const struct stream *stream, position byte)
{
    return byte > stream->next - WINDOW_MOST && byte < stream->next + WINDOW_MOST;
}

static void take_reach_sample(struct flow *flow, unsigned side, instant now)
{
    struct stream *stream = &flow->streams[side];
    struct stream *peer = &flow->streams[!side];
    const duration sample = time_max(now - stream->timed_at, 1);
    stream->timing = false;
    if (sample > REACH_MOST)
        return;
    if (peer->reach == 0 || sample < peer->reach)
        peer->reach = sample;

    /* A prober holds its ACK back. Any other capture may be from anywhere
     * along the path, and only the two halves together are the RTT. */
    const bool completes = flow->probed ? side != flow->server : side == flow->server;
    if (completes && stream->has_syn && stream->timed_end == stream->initial + 1 &&
        !stream->syn_resent && !peer->syn_resent &&
        (flow->probed || (peer->has_syn && stream->reach > 0)))
        flow->handshake = flow_rtt(flow);
}

static void advance(struct flow *flow, unsigned side, position acked, const struct segment *segment)
{
    struct stream *stream = &flow->streams[side];
    const instant now = segment->time;
    stream->acked = acked;
    stream->advanced_at = now;
    if (stream->timing && acked >= stream->timed_end)
        take_reach_sample(flow, side, now);
    if (stream->recovery)
        recovery_acked(stream, segment);
}

/* Takes what a segment says of the stream that `side` sends. */
static void take_ack(struct flow *flow, unsigned side, const struct segment *segment)
{
    struct stream *stream = &flow->streams[side];
    if (!stream->located)
        start_at(stream, segment->ack);
    const position acked = stream_locate(stream, segment->ack);
    if (!is_near(stream, acked))
        return;
    if (flow->probed && acked > stream->next) {
        /* A pre-ACK, which the sender discards if it overtakes the data. */
        stream->pre_acked = time_max(stream->pre_acked, acked);
        return;
    }
    if (acked > stream->acked || !stream->hears_acks) {
        advance(flow, side, acked, segment);
    } else if (acked < stream->acked) {
        return;
    } else {
        const bool is_pure = segment->length == 0 && !(segment->flags & (TCP_SYN | TCP_FIN));
        if (is_pure || segment->options & OPTION_SACK)
            stream->nudged_at = segment->time;
        if (stream->recovery)
            recovery_acked(stream, segment);
    }
    if (segment->window == 0 && !stream->window_closed && !flow->probed)
        waits_window_closed(stream, segment, flow_rtt(flow));
    stream->hears_acks = true;
    stream->window_closed = segment->window == 0;
}

/* An ACK that has passed the capture stops the timer only when it reaches the sender. */
static bool nothing_in_flight(const struct flow *flow, const struct stream *stream, position start,
                              instant now)
{
    return stream->hears_acks && stream->acked == start &&
           (flow->probed || is_about_as_long(now - stream->advanced_at, stream->reach));
}

static void take_new_data(struct flow *flow, unsigned side, const struct segment *segment,
                          position start, position end, struct flow_context *context)
{
    struct stream *stream = &flow->streams[side];
    if (start <= stream->pre_acked && start > stream->acked)
        advance(flow, side, start, segment);
    if (stream->log.count == stream->log.capacity)
        sent_log_make_room(&stream->log, stream_staleness(flow, stream, segment->time),
                           &context->budget);

    const bool is_syn = segment->flags & TCP_SYN;
    const bool answers_syn = is_syn && flow->streams[!side].has_syn;
    const bool opening = !stream->has_sent && !answers_syn && !flow->probed;
    sent_log_append(&stream->log,
                    (struct sent){
                        .start = start,
                        .latest = transmission_of(segment),
                        .length = (uint32_t)(end - start),
                        .original = !opening,
                        .opening = opening,
                        .alone = is_syn || nothing_in_flight(flow, stream, start, segment->time),
                        .backed_off = stream->backed_off,
                        .persisting = stream->window_closed && !is_syn && segment->length > 0,
                    });
    if (!stream->timing) {
        stream->timing = true;
        stream->timed_end = end;
        stream->timed_at = segment->time;
    }
    if (stream->recovery && !stream->hears_acks)
        recovery_moved_on(stream, segment);
    stream->ids_vary |= stream->has_sent && segment->ip_id != stream->last_ip_id && segment->ip_id;
    stream->last_ip_id = segment->ip_id;
    stream->has_sent = true;
    stream->sent_at = segment->time;
    stream->next = end;
}

static void take_sequence_space(struct flow *flow, unsigned side, const struct segment *segment,
                                struct flow_context *context)
{
    struct stream *stream = &flow->streams[side];
    const position start = stream_locate(stream, segment->seq);
    const position end = start + (segment_end(segment) - segment->seq);
    const position unseen = time_max(start, stream->next);
    if (start < unseen)
        recovery_resent(flow, side, segment, context);
    if (unseen < end) {
        const instant sent_at = stream->sent_at;
        take_new_data(flow, side, segment, unseen, end, context);
        if (start < unseen) { /* it only rode along with the resend */
            stream->sent_at = sent_at;
            stream->timing = false;
        } else {
            stream->ends_in_doubt = may_be_padding(segment) && !flow->probed;
        }
    }
    flow->streams[!side].asked_at = segment->time;
    stream->has_fin |= segment->flags & TCP_FIN;
}

enum belonging {
    BELONGS,
    BELONGS_ELSEWHERE, /* to a new connection */
    BELONGS_NOWHERE,   /* a stray, or a late copy */
};

static bool is_repeated_syn(const struct stream *stream, const struct segment *segment)
{
    return stream->has_syn && segment->seq == (uint32_t)stream->initial;
}

static enum belonging place_syn(const struct flow *flow, unsigned side,
                                const struct segment *segment)
{
    const struct stream *stream = &flow->streams[side];
    if (!is_repeated_syn(stream, segment)) {
        if (!is_bare_syn(segment) && flow->probed)
            return stream->has_spoken || flow->closed ? BELONGS_NOWHERE : BELONGS;
        return stream->has_spoken || flow->closed ? BELONGS_ELSEWHERE : BELONGS;
    }
    if (!is_bare_syn(segment))
        return flow->probed && flow->closed ? BELONGS_NOWHERE : BELONGS;

    /* Whoever has been reset, or has acknowledged anything, no longer resends its SYN. */
    if (!flow->closed && !flow->streams[!side].hears_acks)
        return BELONGS;
    const struct sent *sent = sent_log_find(&stream->log, stream->initial);
    const bool is_copy = sent && transmission_is_copied_by(&sent->latest, segment, false);
    return is_copy ? BELONGS_NOWHERE : BELONGS_ELSEWHERE;
}

static enum belonging place(const struct flow *flow, unsigned side, const struct segment *segment)
{
    const struct stream *stream = &flow->streams[side];
    if (llabs(segment->time - flow->last_time) > SILENCE_MOST)
        return BELONGS_ELSEWHERE;
    if ((segment->flags & (TCP_SYN | TCP_RST)) == TCP_SYN)
        return place_syn(flow, side, segment);
    if (flow->probed && flow->closed)
        return BELONGS_NOWHERE;
    if (segment->flags & TCP_RST || !stream->located ||
        is_near(stream, stream_locate(stream, segment->seq)))
        return BELONGS;
    return flow->probed || segment_end(segment) == segment->seq ? BELONGS_NOWHERE
                                                                : BELONGS_ELSEWHERE;
}

static void take_syn(struct flow *flow, unsigned side, const struct segment *segment)
{
    struct stream *stream = &flow->streams[side];
    if (stream->has_syn)
        return;
    start_at(stream, segment->seq);
    stream->initial = stream->next;
    /* It answers the latest SYN if it follows at once. Else that may still be on its way. */
    if (segment->time - stream->asked_at <= RESPONSE_TIME)
        stream->syns_owed = 0;
    stream->has_syn = true;
    stream->offers_sack = segment->options & (OPTION_SACK_PERMITTED | OPTION_CUT_OFF);
}

static void close_flow(struct flow *flow, struct flow_context *context)
{
    flow->closed = true;
    sent_log_shrink(&flow->streams[0].log, RANGES_AFTER_CLOSE, &context->budget);
    sent_log_shrink(&flow->streams[1].log, RANGES_AFTER_CLOSE, &context->budget);
}

static bool is_finished(const struct stream *stream)
{
    return stream->has_fin && stream_is_idle(stream);
}

/* A SYN's timestamp may hold a cookie, or come from a proxy's clock. */
static void take_stamp(struct stream *stream, const struct segment *segment)
{
    if (!(segment->options & OPTION_TIMESTAMPS) || segment->flags & TCP_SYN)
        return;
    if (stream->first_stamped_at == 0) {
        stream->first_stamped_at = segment->time;
        stream->first_tsval = segment->tsval;
    }
    stream->last_stamped_at = segment->time;
    stream->last_tsval = segment->tsval;
}

static void take_segment(struct flow *flow, unsigned side, const struct segment *segment,
                         struct flow_context *context)
{
    struct stream *stream = &flow->streams[side];
    struct stream *peer = &flow->streams[!side];
    if (segment->flags & TCP_SYN)
        take_syn(flow, side, segment);
    else if (!stream->located)
        start_at(stream, segment->seq);
    stream->has_spoken = true;
    take_stamp(stream, segment);

    const bool probes = !flow->probed && stream_repeats_last_byte(stream, segment);
    if (probes)
        peer->asked_at = segment->time;
    if (probes || stream->waits)
        waits_sent(stream, segment, segment->time - flow->last_time);
    if (segment->flags & TCP_ACK)
        take_ack(flow, !side, segment);
    if (peer->waits)
        waits_heard(peer, segment);
    if (segment_end(segment) != segment->seq)
        take_sequence_space(flow, side, segment, context);
    flow->established = stream->hears_acks && peer->hears_acks;
    /* The prober goes on after a FIN, until it resets. */
    if (is_finished(peer) && is_finished(stream) && !flow->probed &&
        segment_end(segment) == segment->seq)
        close_flow(flow, context);
}

static void take_reset(struct flow *flow, unsigned side, const struct segment *segment,
                       struct flow_context *context)
{
    const bool answers =
        segment->time - flow->last_time <= stream_answer_time(&flow->streams[side]);
    for (unsigned i = 0; i < 2; i++) {
        if (flow->streams[i].recovery)
            recovery_reset(&flow->streams[i], i == side, answers, segment);
        if (flow->streams[i].waits)
            waits_reset(&flow->streams[i], i == side, segment);
    }
    close_flow(flow, context);
}

static bool is_padded(struct flow *flow, unsigned side, const struct segment *segment)
{
    struct stream *stream = &flow->streams[side];
    return (stream->ends_in_doubt || may_be_padding(segment)) && !flow->probed &&
           padding_check(stream, &flow->streams[!side], segment);
}

bool flow_add(struct flow *flow, unsigned side, const struct segment *segment,
              struct flow_context *context)
{
    const enum belonging belonging = place(flow, side, segment);
    if (belonging == BELONGS_ELSEWHERE)
        return false;
    if (flow->transcript && !flow->closed && flow->streams[0].has_spoken)
        transcript_add(flow->transcript, segment);
    if (belonging == BELONGS_NOWHERE)
        return true;

    if (segment->flags & TCP_RST) {
        take_reset(flow, side, segment, context);
    } else if (is_padded(flow, side, segment)) {
        struct segment bare = *segment;
        bare.length = 0;
        take_segment(flow, side, &bare, context);
    } else {
        take_segment(flow, side, segment, context);
    }
    flow->last_time = segment->time;
    return true;
}
