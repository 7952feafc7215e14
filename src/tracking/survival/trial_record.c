#include "tracking/survival/trial_record.h"

#include "result/survival.h"
#include "tracking/hops.h"

/* Copies closer than this are the path's duplicates, or pieces of one resend. */
#define SAME_COPY (5 * MILLISECOND)
/* Beyond two round trips, an RST this long after our last segment is no answer to it. */
#define ANSWER_TIME (200 * MILLISECOND)

struct trial_record trial_record_of(const struct segment *syn)
{
    return (struct trial_record){
        .mark = trial_mark_of(syn), .opened = syn->time, .ended = syn->time, .sent = syn->seq + 1};
}

bool trial_has_ladder(const struct trial_mark *mark)
{
    return mark->state == STATE_REPLY && mark->length != TRIAL_CONTROL;
}

static void add_ours(struct trial_record *record, const struct segment *segment)
{
    const bool is_announcement = segment->window % MARK_WINDOW_UNIT == TRIAL_ANNOUNCEMENT;
    const bool acks_more = seq_after(segment->ack, record->acked);
    if (acks_more)
        record->acked = segment->ack;
    /* What crossed our ACK is the next flight, and the ACK starts its timer. */
    if (acks_more && seq_after(record->received, record->acked)) {
        record->flight_start = record->acked;
        record->flight_began = segment->time;
    }
    if (seq_after(segment_end(segment), record->sent)) {
        record->sent = segment_end(segment);
        record->asked = segment->time;
    }
    if (is_announcement && !record->announced) {
        record->announced = segment->time;
        record->bytes_when_announced = record->bytes;
        record->began = record->flight_start == record->acked ? record->flight_began : 0;
    } else if (record->announced && !is_announcement) {
        record->returned = record->returned ? record->returned : segment->time;
        if (acks_more && !record->resumed) {
            record->resumed = segment->time;
            record->replied = false;
        }
    }
    record->spoke = segment->time;
    record->unanswered++;
}

static void add_keepalive(struct trial_record *record, instant time)
{
    struct keepalive_ladder *ladder = &record->keepalives;
    const duration gap = time - ladder->last;
    if (!record->announced || record->returned || (ladder->count && gap < SAME_COPY))
        return;
    if (ladder->count++) {
        ladder->least_gap = ladder->least_gap ? time_min(ladder->least_gap, gap) : gap;
        ladder->most_gap = time_max(ladder->most_gap, gap);
    } else {
        ladder->first = time;
    }
    ladder->last = time;
    record->began = record->began ? record->began : time;
}

static void add_new_data(struct trial_record *record, const struct segment *segment)
{
    if (record->announced && !record->began)
        record->began = segment->time;
    record->received = segment_end(segment);
    record->bytes = segment->seq + segment->length - record->first_byte;
    if (segment->length)
        record->answered = segment->time;
}

/* A flight begins with its oldest segment, whatever overtook that. */
static void add_oldest(struct trial_record *record, const struct segment *segment)
{
    if (record->flight_start != record->acked) {
        record->flight_start = record->acked;
        record->flight_began = segment->time;
        return;
    }
    if (!record->began || record->resumed || segment->time - record->began < SAME_COPY)
        return;
    record->first_resend = record->first_resend ? record->first_resend : segment->time;
    record->last_resend = segment->time;
}

static void add_theirs(struct trial_record *record, const struct segment *segment)
{
    const bool takes_space = segment_end(segment) != segment->seq;
    const bool is_new = takes_space && seq_after(segment_end(segment), record->received);
    const bool is_keepalive = record->acked == record->received &&
                              segment->seq + 1 == record->received && segment->length <= 1 &&
                              !(segment->flags & (TCP_SYN | TCP_FIN));
    if (is_keepalive)
        add_keepalive(record, segment->time);
    else if (!seq_after(segment->seq, record->acked) &&
             seq_after(segment_end(segment), record->acked))
        add_oldest(record, segment);
    if (is_new)
        add_new_data(record, segment);
    if (segment->flags & TCP_FIN && !record->closed)
        record->closed = segment->time;

    const instant back = time_max(record->returned, record->resumed);
    /* A bare ACK is always an answer, however far the handshake overstated the RTT. */
    const bool answers = !takes_space && !is_keepalive;
    const bool heard_us = (is_new || !takes_space) && segment->time - back >= record->rtt / 2;
    record->replied |= back && (answers || heard_us);
    record->alive = segment->time;
    record->unanswered = 0;
    record->foreign = false;
    record->ttl = segment->ttl;
}

static void add_reset(struct trial_record *record, const struct segment *segment)
{
    record->reset = segment->time;
    record->aborted =
        !record->unanswered || segment->time - record->spoke > 2 * record->rtt + ANSWER_TIME;
    record->foreign |= hops_travelled(segment->ttl) != hops_travelled(record->ttl);
}

void trial_record_add(struct trial_record *record, const struct segment *segment, bool ours)
{
    if (record->reset)
        return;
    record->ended = time_max(record->ended, segment->time);
    if (segment->icmp_error) {
        record->foreign = true;
    } else if (!record->alive) {
        if (ours || (segment->flags & (TCP_SYN | TCP_RST)) != TCP_SYN)
            return;
        record->rtt = time_max(0, segment->time - record->opened);
        record->first_byte = record->received = record->acked = segment->seq + 1;
        record->flight_start = segment->seq;
        record->alive = segment->time;
        record->ttl = segment->ttl;
    } else if (ours) {
        if (!(segment->flags & (TCP_SYN | TCP_RST)))
            add_ours(record, segment);
    } else if (segment->flags & TCP_RST) {
        add_reset(record, segment);
    } else {
        add_theirs(record, segment);
    }
}
