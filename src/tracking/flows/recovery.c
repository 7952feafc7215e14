#include "tracking/flows/recovery.h"

#include "tracking/flows/cause.h"

enum {
    ASCENTS_MOST = 8,
    RUNGS_MOST = 4096, /* a longer ladder is reported in parts */
};

static struct recovery *recovery_of(struct stream *stream)
{
    if (!stream->recovery) {
        stream->recovery = memory_new(1, sizeof *stream->recovery);
        stream->recovery->recover = INT64_MIN;
        /* Usually one is all, and a flood of resent SYN-ACKs has one for each connection. */
        stream->recovery->ascents.items = memory_new(1, sizeof(struct ascent));
        stream->recovery->ascents.capacity = 1;
    }
    return stream->recovery;
}

void recovery_free(struct recovery *recovery)
{
    if (!recovery)
        return;
    ARRAY_EACH(ascent, recovery->ascents)
        ARRAY_FREE(ascent->ladder.rungs);
    ARRAY_EACH(ladder, recovery->ladders)
        ARRAY_FREE(ladder->rungs);
    ARRAY_FREE(recovery->ascents);
    ARRAY_FREE(recovery->ladders);
    free(recovery);
}

static struct ascent *find_ascent(const struct recovery *recovery, position start)
{
    ARRAY_EACH(ascent, recovery->ascents) {
        if (ascent->start == start)
            return ascent;
    }
    return NULL;
}

static void retire(struct recovery *recovery, struct ascent *ascent)
{
    if (ascent_is_ladder(ascent))
        ARRAY_PUSH(recovery->ladders, ascent_ladder(ascent));
    ARRAY_FREE(ascent->ladder.rungs);
    recovery->ascents.count--;
    memmove(ascent, ascent + 1,
            (size_t)(recovery->ascents.items + recovery->ascents.count - ascent) * sizeof *ascent);
}

/* The oldest that has ended. Failing that the newest, since the timer is for the earliest bytes. */
static struct ascent *least_likely_to_grow(const struct recovery *recovery)
{
    ARRAY_EACH(ascent, recovery->ascents) {
        if (ascent->ladder.end != END_OPEN)
            return ascent;
    }
    return &ARRAY_LAST(recovery->ascents);
}

static void end_ascents(struct recovery *recovery, position below, enum ladder_end end,
                        bool by_sender, instant now)
{
    ARRAY_EACH(ascent, recovery->ascents) {
        if (ascent->ladder.end != END_OPEN || ascent->start >= below)
            continue;
        ascent->ladder.end = end;
        ascent->ladder.reset_by_sender = by_sender;
        ascent->ladder.ended = time_max(now, ARRAY_LAST(ascent->ladder.rungs).time);
    }
}

void recovery_acked(struct stream *stream, instant now)
{
    end_ascents(stream->recovery, stream->acked, END_ACKED, false, now);
    if (stream->acked > stream->recovery->recover)
        stream->backed_off = false;
}

void recovery_moved_on(struct stream *stream, instant now)
{
    if (now > stream->recovery->resent_at)
        end_ascents(stream->recovery, INT64_MAX, END_ACKED, false, now);
}

void recovery_reset(struct stream *stream, bool by_sender, instant now)
{
    if (stream->recovery)
        end_ascents(stream->recovery, INT64_MAX, END_RESET, by_sender, now);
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
static bool is_from_start(const struct sent *sent, duration gap, const struct scene *scene)
{
    return sent->original || (sent->opening && scene->evicted == 0 &&
                              sent->latest.time - scene->began > gap + gap / 4);
}

static struct ladder new_ladder(const struct resend *resend, const struct scene *scene)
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
        .probed = resend->flow->probed,
        .from_start = is_from_start(sent, segment->time - sent->latest.time, scene),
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

static struct ascent *start_ascent(const struct resend *resend, enum cause cause,
                                   const struct scene *scene)
{
    struct recovery *recovery = resend->stream->recovery;
    const struct segment *segment = resend->segment;
    const duration gap = segment->time - resend->sent->latest.time;
    const duration rtt = flow_rtt(resend->flow);
    struct ascent ascent = {.ladder = new_ladder(resend, scene), .start = resend->start};
    ascent.first = first_resend_of(resend, cause, ascent.ladder.may_probe);
    /* A probe comes after two RTTs and a delayed ACK (RFC 8985 7.2); queues may triple the RTT. */
    ascent.too_late_for_probe =
        !resend->flow->probed && gap > (rtt > 0 ? 6 * rtt + 300 * MILLISECOND : 2 * SECOND);
    /* Unanswered as far as can be seen, one byte may be a keep-alive, and a
     * quick SYN may follow a reset. */
    if (!resend->stream->hears_acks)
        ascent.needs_backoff = ascent.ladder.segment == SEGMENT_SYN
                                   ? gap < 750 * MILLISECOND
                                   : segment->length == 1 && !(segment->flags & TCP_FIN);
    if (recovery->ascents.count == ASCENTS_MOST)
        retire(recovery, least_likely_to_grow(recovery));
    ARRAY_PUSH(recovery->ascents, ascent);
    return &ARRAY_LAST(recovery->ascents);
}

/* The path may reorder a burst, so that its later bytes seem to be the timer's choice. */
static void demote_overtakers(const struct resend *resend)
{
    ARRAY_EACH(ascent, resend->stream->recovery->ascents) {
        struct rung *last = &ARRAY_LAST(ascent->ladder.rungs);
        if (ascent->start <= resend->start ||
            resend->segment->time - last->time > burst_length(resend->flow))
            continue;
        last->timeout = false;
        if (ascent->ladder.rungs.count == 2 && ascent->first == FIRST_MAYBE_PROBE)
            ascent->first = FIRST_AS_MARKED;
    }
}

static void add_rung(const struct resend *resend, struct ascent *ascent, enum cause cause,
                     const struct scene *scene)
{
    struct ladder *ladder = &ascent->ladder;
    ladder->clock_stepped |= scene->step_frame > ARRAY_LAST(ladder->rungs).frame;
    ARRAY_PUSH(ladder->rungs, rung_of(transmission_of(resend->segment), cause == CAUSE_TIMER));
    if (cause == CAUSE_TIMER)
        ascent->timer_gap = ladder_gap(ladder, ladder->rungs.count - 1);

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
    if (!(segment->flags & TCP_SYN))
        return;
    stream->syn_resent = true;
    stream->recovery->syn_repeated_at = 0;
    if (!(segment->flags & TCP_ACK) && (flow->probed || flow->streams[!side].has_syn))
        recovery_of(&flow->streams[!side])->syn_repeated_at = segment->time;
}

static void remember(struct stream *stream, const struct resend *resend, enum cause cause,
                     struct scene *scene)
{
    while (stream->log.count + SENT_LOG_SPARE > stream->log.capacity)
        sent_log_make_room(&stream->log,
                           stream_staleness(resend->flow, stream, resend->segment->time),
                           &scene->budget);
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
                     struct scene *scene)
{
    struct stream *stream = &flow->streams[side];
    struct recovery *recovery = recovery_of(stream);
    struct resend resend = {.flow = flow, .stream = stream, .segment = segment};
    resend.start = stream_locate(stream, segment->seq);
    resend.end = resend.start + (segment_end(segment) - segment->seq);
    resend.sent = sent_log_find(&stream->log, resend.start);
    struct ascent *ascent = find_ascent(recovery, resend.start);
    resend.ascent = ascent;

    const enum cause cause = resend_cause(&resend);
    if (cause == CAUSE_NONE)
        return;
    const bool is_rung = cause != CAUSE_FRESH_START && cause != CAUSE_WINDOW_PROBE;
    if (ascent && (!is_rung || ascent->ladder.rungs.count == RUNGS_MOST ||
                   segment->time < ARRAY_LAST(ascent->ladder.rungs).time)) {
        retire(recovery, ascent);
        resend.ascent = ascent = NULL;
    }
    if (cause == CAUSE_TIMER) {
        demote_overtakers(&resend);
        flow->closed = false;
    }
    if (!stream->hears_acks && segment->time - recovery->resent_at > burst_length(flow))
        end_ascents(recovery, resend.start, END_ACKED, false, segment->time);
    /* What a prober resends is of no interest. */
    if (is_rung && (!flow->probed || side == flow->server))
        add_rung(&resend, ascent ? ascent : start_ascent(&resend, cause, scene), cause, scene);
    note_resend(flow, side, &resend, cause);
    remember(stream, &resend, cause, scene);
}

void recovery_note_icmp(struct stream *stream)
{
    if (!stream->recovery)
        return;
    ARRAY_EACH(ascent, stream->recovery->ascents)
        ascent->ladder.drew_icmp |= ascent->ladder.end == END_OPEN;
}
