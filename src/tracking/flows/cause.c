#include "tracking/flows/cause.h"

#include "tracking/flows/hindsight.h"
#include "tracking/flows/padding.h"

/* No stack sets its timer for a SYN this low. A quicker SYN-ACK answers a
 * SYN that was duplicated beyond the capture. */
#define HANDSHAKE_TIMER_LEAST (50 * MILLISECOND)

/* Without ACKs or an RTT to go by, a quicker resend may be a fast retransmit. */
#define UNSEEN_RTT_MOST (190 * MILLISECOND)
#define UNSEEN_RACK_MOST (900 * MILLISECOND)

/* The most that queues add to RACK's wait for reordering. */
#define RACK_QUEUES_MOST (100 * MILLISECOND)

enum {
    /* No timer falls to this part of its last gap. */
    TIMER_FALL_MOST = 8,
    /* A burst of resends takes at most this part of an RTT, and this many response times. */
    BURST_RTT_PART = 4,
    BURST_RESPONSES_MOST = 3,
    /* The timer restarts at each ACK, so the sender is silent for at least this part of a gap. */
    SILENT_PART_LEAST = 4,
};

static duration gap_of(const struct resend *resend)
{
    return resend->segment->time - resend->sent->latest.time;
}

duration burst_length(const struct flow *flow)
{
    return RESPONSE_TIME +
           time_min(flow_rtt(flow) / BURST_RTT_PART, BURST_RESPONSES_MOST * RESPONSE_TIME);
}

/* How long the sender may wait before it acts on an ACK. With SACK, that is up to
 * an RTT, in case the path only reordered (RFC 8985 6.2). Half is for queues. */
static duration reaction_time(const struct resend *resend)
{
    const duration rtt = flow_rtt(resend->flow);
    const bool uses_rack = !resend->flow->probed && flow_may_probe(resend->flow) &&
                           !(resend->segment->flags & TCP_SYN);
    return RESPONSE_TIME + (uses_rack ? rtt + time_min(rtt / 2, RACK_QUEUES_MOST) : rtt / 2);
}

/* Whether the resend passes the capture about when an answer to a packet seen at `time` would. */
static bool answers(const struct resend *resend, instant time)
{
    const duration wait = resend->stream->reach + reaction_time(resend);
    return time >= resend->sent->latest.time - (resend->flow->probed ? 0 : resend->stream->reach) &&
           resend->segment->time - time <= wait;
}

static bool is_acked(const struct resend *resend)
{
    return resend->stream->hears_acks && resend->start < resend->stream->acked;
}

static bool is_one_byte(const struct resend *resend)
{
    return resend->segment->length == 1 && !(resend->segment->flags & (TCP_SYN | TCP_FIN));
}

/* RFC 9293 3.8.4: the last byte again, although nothing is outstanding. */
static bool is_keep_alive(const struct resend *resend)
{
    if (!is_one_byte(resend))
        return false;
    /* A FIN takes the last sequence number, so a byte of data there is made up. */
    if (resend->stream->has_fin && resend->end == resend->stream->next)
        return true;
    if (resend->end + resend->stream->has_fin != resend->stream->next)
        return false;
    if (resend->stream->hears_acks)
        return is_acked(resend);
    return resend->sent && resend->sent->start < resend->start;
}

/* RFC 9293 3.8.6.1. Where the window cannot be seen, one byte without PSH
 * gives a probe away: the last byte of real data is pushed. */
static bool is_window_probe(const struct resend *resend)
{
    if (!resend->stream->hears_acks)
        return is_one_byte(resend) && !(resend->segment->flags & TCP_PSH);
    return resend->stream->window_closed && resend->segment->length > 0 && !is_acked(resend);
}

static bool is_copy(const struct resend *resend)
{
    if (transmission_is_copied_by(&resend->sent->latest, resend->segment, resend->stream->ids_vary))
        return true;
    const duration gap = gap_of(resend);
    if (resend->segment->flags & TCP_SYN && gap >= 0 && gap < HANDSHAKE_TIMER_LEAST)
        return true;
    /* A prober draws no resend. */
    return resend->flow->probed && resend->ladder && gap >= 0 &&
           gap < resend->ladder->timer_gap / TIMER_FALL_MOST;
}

static enum cause handshake_cause(const struct resend *resend)
{
    const bool is_synack = resend->segment->flags & TCP_ACK;
    const instant repeat = resend->stream->recovery->syn_repeated_at;
    if (is_synack && repeat > 0 && answers(resend, repeat))
        return CAUSE_PEER;
    return is_synack && resend->stream->syns_owed > 0 ? CAUSE_DOUBTFUL : CAUSE_TIMER;
}

/* Some stacks resend the whole flight at each timeout. */
static bool follows_resend(const struct resend *resend)
{
    const struct recovery *recovery = resend->stream->recovery;
    return recovery->resent_at > 0 && recovery->resent_start < resend->start &&
           resend->segment->time - recovery->resent_at <= burst_length(resend->flow);
}

/* The last segment of several, while earlier ones are outstanding (RFC 8985 7.3). */
static bool is_tail_probe(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    return !resend->ladder && flow_may_probe(resend->flow) && resend->end >= stream->next &&
           stream->hears_acks && resend->start > stream->acked;
}

/* A duplicate ACK reports a hole, which takes a later segment. */
static bool has_later(const struct resend *resend)
{
    const position next = resend->stream->next;
    return resend->sent->start + resend->sent->length < next || resend->end < next;
}

/* A prober's ACK of new data draws a resend only after a timeout. But the path may repeat or
 * reorder any ACK unseen, and with room for a longer flight that can draw a fast retransmit. */
static bool is_drawn_by_prober(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    if (!has_later(resend) && !resend->flow->roomy)
        return resend->start < stream->recovery->recover && !is_acked(resend) &&
               answers(resend, stream->advanced_at);
    const duration since_ack =
        resend->segment->time - time_max(stream->advanced_at, stream->nudged_at);
    return is_acked(resend) || since_ack <= stream->reach + reaction_time(resend);
}

static bool is_drawn_by_acks(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    return answers(resend, stream->advanced_at) ||
           (has_later(resend) && answers(resend, stream->nudged_at));
}

static bool backs_off(const struct resend *resend)
{
    const struct ladder *ladder = resend->ladder;
    return ladder && gap_of(resend) >
                         duration_scale(ladder_gap(ladder, ladder->rungs.count - 1), BACKOFF_LEAST);
}

/* A sender that waits for its timer is silent; one that ACKs drive is not. */
static enum cause unheard_cause(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    const duration gap = gap_of(resend);
    const duration silence =
        resend->segment->time - time_max(stream->sent_at, stream->recovery->resent_at);
    const bool may_be_rack = !resend->ladder && flow_may_probe(resend->flow);
    if (silence >= (may_be_rack ? UNSEEN_RACK_MOST : UNSEEN_RTT_MOST) &&
        silence >= time_min(gap / SILENT_PART_LEAST, SECOND))
        return CAUSE_TIMER;
    return silence >= time_max(RESPONSE_TIME, gap / 2) && backs_off(resend) ? CAUSE_TIMER
                                                                            : CAUSE_DOUBTFUL;
}

/* Whether it comes when a timer that is backing off would next expire. */
static bool is_due(const struct resend *resend)
{
    const duration doubled = resend->ladder ? 2 * resend->ladder->timer_gap : 0;
    return is_about_as_long(gap_of(resend), doubled) && is_about_as_long(doubled, gap_of(resend));
}

/* Until its FIN is acknowledged, BSD sets it on every ACK. That leaves the timer running. */
static bool is_only_an_ack(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    const struct segment *segment = resend->segment;
    if ((segment->length > 0 && !may_be_padding(segment)) || answers(resend, stream->advanced_at) ||
        is_due(resend))
        return false;
    const bool acks_new_data = resend->peer->advanced_at == segment->time;
    if (acks_new_data && resend->peer->acked > resend->peer->next)
        return true; /* the capture lacks what it answers */
    if (stream->asked_at < resend->sent->latest.time - stream->reach)
        return false;
    return segment->time - stream->asked_at <=
           stream_answer_time(stream) + (acks_new_data ? DELAYED_ACK_MOST : 0);
}

/* A timer resends the oldest segment (RFC 6298 5.4). A capture that lacks that segment may
 * well lack its ACK too. */
static bool skips_oldest(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    return stream->hears_acks && resend->start > stream->acked &&
           sent_log_find(&stream->log, stream->acked);
}

/* After a timeout, ACKs draw the rest of the flight again, as slowly as the link or the
 * application allows. Each restarts the timer, which would need about as long as before. */
static bool goes_back(const struct resend *resend)
{
    const struct recovery *recovery = resend->stream->recovery;
    if (recovery->timeout_at <= resend->sent->latest.time ||
        resend->start <= recovery->timeout_start)
        return false;
    const instant restarted = time_max(recovery->timeout_at, resend->stream->advanced_at);
    return skips_oldest(resend) || resend->segment->time - restarted < recovery->timer_least / 2;
}

static enum cause data_cause(const struct resend *resend)
{
    if (follows_resend(resend))
        return CAUSE_PEER;
    if (resend->flow->probed) {
        if (is_drawn_by_prober(resend))
            return CAUSE_PEER;
        return is_tail_probe(resend) ? CAUSE_TAIL_PROBE : CAUSE_TIMER;
    }
    if (is_only_an_ack(resend))
        return CAUSE_NONE;
    /* Once a backoff is under way, an ACK that happens to come just before is chance. */
    const duration timer_gap = resend->ladder ? resend->ladder->timer_gap : 0;
    if (timer_gap > 0 && is_about_as_long(gap_of(resend), timer_gap))
        return CAUSE_TIMER;
    if (!resend->stream->hears_acks)
        return goes_back(resend) ? CAUSE_DOUBTFUL : unheard_cause(resend);
    if (is_drawn_by_acks(resend))
        return CAUSE_PEER;
    if (is_tail_probe(resend))
        return CAUSE_TAIL_PROBE;
    if (gap_of(resend) < RESPONSE_TIME || goes_back(resend))
        return CAUSE_DOUBTFUL;
    /* An RTO exceeds the RTT, unless a proxy hides part of the path from the sender. And an
     * older segment is outstanding, unless the capture missed its ACK. A backoff settles both. */
    const bool is_unlikely = gap_of(resend) < flow_rtt(resend->flow) || skips_oldest(resend);
    return is_unlikely && !backs_off(resend) ? CAUSE_DOUBTFUL : CAUSE_TIMER;
}

/* A capture near the receiver lacks what was lost, and shows the hole filled after a silence. */
static enum cause hole_cause(const struct resend *resend)
{
    const struct stream *stream = resend->stream;
    const instant last_ack = time_max(stream->advanced_at, stream->nudged_at);
    const bool is_timer = stream->hears_acks && resend->start == stream->acked &&
                          resend->segment->time - last_ack >= stream->reach + UNSEEN_RTT_MOST;
    return is_timer ? CAUSE_UNSEEN_TIMER : CAUSE_FRESH_START;
}

/* No receiver takes only part of so short a segment: the rest was padding, and this is new. */
static bool follows_padded_data(const struct resend *resend)
{
    const struct sent *sent = resend->sent;
    return !resend->flow->probed && sent->original && sent->length <= PADDING_MOST &&
           sent->start < resend->start;
}

enum cause resend_cause(const struct resend *resend)
{
    const bool is_syn = resend->segment->flags & TCP_SYN;
    if (is_keep_alive(resend) || (resend->sent && is_copy(resend)))
        return CAUSE_NONE;
    if (!resend->sent)
        return hole_cause(resend);
    if (follows_padded_data(resend) || gap_of(resend) < 0 ||
        gap_of(resend) > (resend->flow->probed ? SILENCE_MOST : GAP_MOST))
        return CAUSE_FRESH_START;
    if (is_syn)
        return handshake_cause(resend);
    if (is_window_probe(resend))
        return CAUSE_WINDOW_PROBE;
    return resend->sent->persisting ? CAUSE_FRESH_START : data_cause(resend);
}
