#include "tracking/flows/recovery.h"

#include "tracking/flows/cause.h"
#include "tracking/flows/hindsight.h"
#include "tracking/flows/padding.h"
#include "tracking/flows/waits.h"

enum {
    GROWING_MOST = 8,
    RUNGS_MOST = 4096, /* a longer ladder is reported in parts */
};

/* A tail loss probe comes after two RTTs and a delayed ACK (RFC 8985 7.2), or
 * after a second where there is no RTT. This leaves a margin. */
#define FIRST_PROBE_MOST (2 * SECOND)

/* Windows repeats a SYN half a second after each RST; its timer takes a second or more. */
#define SYN_RETRY_MOST (750 * MILLISECOND)

/* The slowest stacks start at 6 s. Some keep-alives repeat a FIN, and they wait longer. */
#define FIRST_RTO_MOST (8 * SECOND)

static struct recovery *recovery_of(struct stream *stream)
{
    if (!stream->recovery) {
        stream->recovery = memory_new(1, sizeof *stream->recovery);
        stream->recovery->recover = INT64_MIN;
        /* Usually one is all, and a flood of resent SYN-ACKs has one for each connection. */
        stream->recovery->growing.items = memory_new(1, sizeof(struct ladder));
        stream->recovery->growing.capacity = 1;
    }
    return stream->recovery;
}

void recovery_free(struct recovery *recovery)
{
    if (!recovery)
        return;
    ARRAY_EACH(ladder, recovery->growing)
        ARRAY_FREE(ladder->rungs);
    ARRAY_EACH(ladder, recovery->settled)
        ARRAY_FREE(ladder->rungs);
    ARRAY_FREE(recovery->growing);
    ARRAY_FREE(recovery->settled);
    free(recovery);
}

static struct ladder *find_ladder(const struct recovery *recovery, position start)
{
    ARRAY_EACH(ladder, recovery->growing) {
        if (ladder->start == start)
            return ladder;
    }
    return NULL;
}

static void retire(struct recovery *recovery, struct ladder *ladder)
{
    if (ladder_shows_timer(ladder))
        ARRAY_PUSH(recovery->settled, ladder_settled(ladder));
    ARRAY_FREE(ladder->rungs);
    recovery->growing.count--;
    memmove(ladder, ladder + 1,
            (size_t)(recovery->growing.items + recovery->growing.count - ladder) * sizeof *ladder);
}

/* The oldest that has ended. Failing that the newest, since the timer is for the earliest bytes. */
static struct ladder *least_likely_to_grow(const struct recovery *recovery)
{
    ARRAY_EACH(ladder, recovery->growing) {
        if (ladder->end != END_OPEN)
            return ladder;
    }
    return &ARRAY_LAST(recovery->growing);
}

static void end_ladder(struct ladder *ladder, enum ladder_end end, const struct segment *segment)
{
    ladder->end = end;
    ladder->ended = time_max(segment->time, ARRAY_LAST(ladder->rungs).time);
    ladder->end_frame = segment->frame;
}

static void acknowledge(struct recovery *recovery, position below, const struct segment *segment)
{
    ARRAY_EACH(ladder, recovery->growing) {
        if (ladder->end == END_OPEN && ladder->start < below)
            end_ladder(ladder, END_ACKED, segment);
    }
}

void recovery_acked(struct stream *stream, const struct segment *segment)
{
    acknowledge(stream->recovery, stream->acked, segment);
    if (stream->acked > stream->recovery->recover)
        stream->backed_off = false;
}

void recovery_moved_on(struct stream *stream, const struct segment *segment)
{
    if (segment->time > stream->recovery->resent_at)
        acknowledge(stream->recovery, INT64_MAX, segment);
}

void recovery_reset(struct stream *stream, bool by_sender, bool answers,
                    const struct segment *segment)
{
    ARRAY_EACH(ladder, stream->recovery->growing) {
        if (ladder->end != END_OPEN)
            continue;
        end_ladder(ladder, END_RESET, segment);
        ladder->reset_by_sender = by_sender;
        ladder->reset_answers = answers;
    }
}

static enum segment_kind kind_of(const struct segment *segment)
{
    if (segment->flags & TCP_SYN)
        return segment->flags & TCP_ACK ? SEGMENT_SYNACK : SEGMENT_SYN;
    return segment->length > 0 ? SEGMENT_DATA : SEGMENT_FIN;
}

static struct rung rung_of(struct transmission sent, bool timeout)
{
    return (struct rung){sent.frame, sent.time, sent.tsval, sent.has_tsval, timeout};
}

/* An earlier transmission would have come at most about one gap before. */
static bool is_from_start(const struct sent *sent, duration gap, const struct flow_context *context)
{
    return sent->original || (sent->opening && context->evicted == 0 &&
                              sent->latest.time - context->began > gap + gap / 4);
}

static struct ladder new_ladder(const struct resend *resend, const struct flow_context *context)
{
    const struct stream *stream = resend->stream;
    const struct segment *segment = resend->segment;
    const struct sent *sent = resend->sent;
    const bool is_syn = segment->flags & TCP_SYN;
    const bool may_probe = !is_syn && flow_may_probe(resend->flow);
    const bool is_whole_flight = sent->start + sent->length >= stream->next;
    struct ladder ladder = {
        .segment = kind_of(segment),
        .src = segment->src,
        .dst = segment->dst,
        .connection = resend->flow->first_frame,
        .seq = segment->seq,
        .start = resend->start,
        .probed = resend->flow->probed,
        .from_start = is_from_start(sent, segment->time - sent->latest.time, context),
        /* Where probes may occur, later data may have been one, and set the timer again. */
        .lone = sent->alone && sent->start == resend->start &&
                stream->recovery->resent_at <= sent->latest.time && (!may_probe || is_whole_flight),
        .backed_off = sent->backed_off,
        .first_data = !is_syn && stream->has_syn && resend->start == stream->initial + 1,
        .handshake_resent = stream->syn_resent,
        .timestamps = segment->options & OPTION_TIMESTAMPS,
        .may_probe = may_probe,
        .one_way = !resend->flow->streams[0].has_spoken || !resend->flow->streams[1].has_spoken,
    };
    ARRAY_PUSH(ladder.rungs, rung_of(sent->latest, false));
    return ladder;
}

static enum first_resend first_resend_of(const struct resend *resend, enum cause cause,
                                         bool may_probe)
{
    if (cause == CAUSE_TAIL_PROBE)
        return FIRST_IS_PROBE;
    if (cause == CAUSE_DOUBTFUL)
        return FIRST_MAYBE_TIMEOUT;
    const bool is_tail = resend->end >= resend->stream->next;
    const bool follows_probe = resend->stream->recovery->resent_at > resend->sent->latest.time;
    return cause == CAUSE_TIMER && may_probe && is_tail && !follows_probe ? FIRST_MAYBE_PROBE
                                                                          : FIRST_AS_MARKED;
}

static struct doubts doubts_of(const struct resend *resend, enum cause cause,
                               const struct ladder *ladder)
{
    const struct segment *segment = resend->segment;
    const duration gap = segment->time - resend->sent->latest.time;
    const duration rtt = flow_rtt(resend->flow);
    const duration probe_most =
        rtt > 0 ? 2 * QUEUED_RTT_FACTOR * rtt + DELAYED_ACK_MOST : FIRST_PROBE_MOST;
    struct doubts doubts = {
        .first = first_resend_of(resend, cause, ladder->may_probe),
        .too_late_for_probe = !resend->flow->probed && gap > probe_most,
    };
    /* Unanswered as far as can be seen, one byte may be a keep-alive, and a
     * quick SYN may follow a reset. */
    if (!resend->stream->hears_acks)
        doubts.needs_backoff = ladder->segment == SEGMENT_SYN
                                   ? gap < SYN_RETRY_MOST
                                   : segment->length == 1 && !(segment->flags & TCP_FIN);
    const bool may_keep_alive =
        ladder->segment == SEGMENT_FIN && gap > FIRST_RTO_MOST &&
        (stream_is_idle(resend->stream) || (!resend->stream->hears_acks && resend->sent->original));
    doubts.needs_backoff |= (may_be_padding(segment) || may_keep_alive) && !resend->flow->probed;
    return doubts;
}

static struct ladder *start_ladder(const struct resend *resend, enum cause cause,
                                   const struct flow_context *context)
{
    struct recovery *recovery = resend->stream->recovery;
    struct ladder ladder = new_ladder(resend, context);
    ladder.doubts = doubts_of(resend, cause, &ladder);
    if (recovery->growing.count == GROWING_MOST)
        retire(recovery, least_likely_to_grow(recovery));
    ARRAY_PUSH(recovery->growing, ladder);
    return &ARRAY_LAST(recovery->growing);
}

/* The path may reorder a burst, so that its later bytes seem to be the timer's choice. */
static void demote_reordered(const struct resend *resend)
{
    ARRAY_EACH(ladder, resend->stream->recovery->growing) {
        struct rung *last = &ARRAY_LAST(ladder->rungs);
        if (ladder->start <= resend->start ||
            resend->segment->time - last->time > burst_length(resend->flow))
            continue;
        last->timeout = false;
        if (ladder->rungs.count == 2 && ladder->doubts.first == FIRST_MAYBE_PROBE)
            ladder->doubts.first = FIRST_AS_MARKED;
    }
}

static void add_rung(const struct resend *resend, struct ladder *ladder, enum cause cause,
                     const struct flow_context *context)
{
    ladder->clock_stepped |= context->step_frame > ARRAY_LAST(ladder->rungs).frame;
    ARRAY_PUSH(ladder->rungs, rung_of(transmission_of(resend->segment), cause == CAUSE_TIMER));
    if (ladder->timer_gap == 0 && resend->stream->hears_acks &&
        resend->start >= resend->stream->acked)
        ladder->progress = resend->stream->advanced_at;
    if (cause == CAUSE_TIMER)
        ladder->timer_gap = ladder_gap(ladder, ladder->rungs.count - 1);

    /* It goes on, so the sender got no ACK or RST. A prober's is known to have been sent. */
    if (ladder->probed && resend->start < resend->stream->acked) {
        if (ladder->end == END_OPEN)
            ladder->ended = resend->stream->advanced_at;
        ladder->end = END_ACKED;
    } else {
        ladder->end = END_OPEN;
        ladder->reset_by_sender = false;
    }
}

static void note_timeout(struct recovery *recovery, const struct resend *resend)
{
    const instant now = resend->segment->time;
    const duration run =
        now - time_max(resend->stream->advanced_at, resend->sent ? resend->sent->latest.time : 0);
    if (recovery->timeout_at == 0 || run < recovery->timer_least)
        recovery->timer_least = run;
    recovery->timeout_at = now;
    recovery->timeout_start = resend->start;
}

/* Karn's rule spoils an RTT sample, but the latest SYN still tells how far away its peer is. */
static void note_resend(struct flow *flow, unsigned side, const struct resend *resend,
                        enum cause cause)
{
    struct stream *stream = &flow->streams[side];
    const struct segment *segment = resend->segment;
    stream->recovery->recover = time_max(stream->next, resend->end);
    stream->recovery->resent_start = resend->start;
    stream->recovery->resent_at = segment->time;
    stream->backed_off |= cause == CAUSE_TIMER;
    stream->timing &= (bool)(segment->flags & TCP_SYN);
    stream->timed_at = segment->time;
    if (!(segment->flags & TCP_SYN)) {
        if (cause == CAUSE_TIMER || cause == CAUSE_UNSEEN_TIMER)
            note_timeout(stream->recovery, resend);
        return;
    }
    stream->syn_resent = true;
    if (stream->syns_owed > 0)
        stream->syns_owed--;
    struct stream *peer = &flow->streams[!side];
    if (!peer->has_syn && !flow->probed && peer->syns_owed < UINT8_MAX)
        peer->syns_owed++;
    stream->recovery->syn_repeated_at = 0;
    if (!(segment->flags & TCP_ACK) && (flow->probed || peer->has_syn))
        recovery_of(peer)->syn_repeated_at = segment->time;
}

static void remember(struct stream *stream, const struct resend *resend, enum cause cause,
                     struct flow_context *context)
{
    while (stream->log.count + SENT_LOG_SPARE > stream->log.capacity)
        sent_log_make_room(&stream->log,
                           stream_staleness(resend->flow, stream, resend->segment->time),
                           &context->budget);
    struct sent *sent =
        sent_log_carve(&stream->log, resend->start, time_min(resend->end, stream->next));
    *sent = (struct sent){
        .start = sent->start,
        .length = sent->length,
        .latest = transmission_of(resend->segment),
        .backed_off = stream->backed_off,
        .persisting = cause == CAUSE_WINDOW_PROBE,
    };
}

void recovery_resent(struct flow *flow, unsigned side, const struct segment *segment,
                     struct flow_context *context)
{
    struct stream *stream = &flow->streams[side];
    struct recovery *recovery = recovery_of(stream);
    struct resend resend = {
        .flow = flow, .stream = stream, .peer = &flow->streams[!side], .segment = segment};
    resend.start = stream_locate(stream, segment->seq);
    resend.end = resend.start + (segment_end(segment) - segment->seq);
    resend.sent = sent_log_find(&stream->log, resend.start);
    struct ladder *ladder = find_ladder(recovery, resend.start);
    resend.ladder = ladder;

    const enum cause cause = resend_cause(&resend);
    if (cause == CAUSE_NONE)
        return;
    const bool is_rung = cause >= CAUSE_PEER;
    if (ladder && (!is_rung || ladder->rungs.count == RUNGS_MOST ||
                   segment->time < ARRAY_LAST(ladder->rungs).time)) {
        retire(recovery, ladder);
        resend.ladder = ladder = NULL;
    }
    if (cause == CAUSE_UNSEEN_TIMER && !flow->probed)
        waits_hole_filled(stream, segment);
    if (cause == CAUSE_TIMER) {
        demote_reordered(&resend);
        flow->closed = false;
    }
    if (!stream->hears_acks && segment->time - recovery->resent_at > burst_length(flow))
        acknowledge(recovery, resend.start, segment);
    /* What a prober resends is of no interest. */
    if (is_rung && (!flow->probed || side == flow->server))
        add_rung(&resend, ladder ? ladder : start_ladder(&resend, cause, context), cause, context);
    note_resend(flow, side, &resend, cause);
    remember(stream, &resend, cause, context);
}

void recovery_note_icmp(struct stream *stream)
{
    if (!stream->recovery)
        return;
    ARRAY_EACH(ladder, stream->recovery->growing)
        ladder->drew_icmp |= ladder->end == END_OPEN;
}
