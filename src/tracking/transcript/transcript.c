#include "tracking/transcript/events.h"

enum {
    MOST_EVENTS = 16384 /* over four hours of a busy ladder */
};

/* A held handshake is shorter; the SYN-ACK experiment waits longer. */
#define LONE_SYNACK_WAIT (2 * SECOND)

struct transcript *transcript_new(const struct segment *syn)
{
    struct transcript *transcript = memory_new(1, sizeof *transcript);
    *transcript = (struct transcript){
        .prober = syn->src,
        .opened = syn->time,
        .first_frame = syn->frame,
        .mark = mark_of(syn),
        .attempt = attempt_begin(syn),
        .outage = syn->tsval * MILLISECOND,
        .trial = trial_record_of(syn),
        .timestamps_offered = syn->options & OPTION_TIMESTAMPS,
        .mss = syn->mss,
        .sent = syn->seq + 1,
    };
    return transcript;
}

void transcript_free(struct transcript *transcript)
{
    if (transcript)
        ARRAY_FREE(transcript->events);
    free(transcript);
}

static struct event our_event(struct transcript *transcript, const struct segment *segment)
{
    struct event event = {.seq = segment->ack, .stamp = segment->tsecr, .window = segment->window};
    if (segment->flags & TCP_RST) {
        event.kind = EVENT_OUR_RESET;
    } else if (!segment->length) {
        event.kind = EVENT_ACK;
    } else if (seq_after(segment_end(segment), transcript->sent)) {
        event.kind = EVENT_REQUEST;
        transcript->sent = segment_end(segment);
    } else {
        /* A request sent again may be new to the sender, so only the one old byte is harmless. */
        event.kind = segment->length == 1 ? EVENT_POKE : EVENT_REQUEST;
    }
    return event;
}

static struct event their_event(const struct segment *segment)
{
    const uint32_t length = segment_end(segment) - segment->seq;
    return (struct event){
        .seq = segment->seq,
        .stamp = segment->tsval,
        .length = (uint16_t)time_min(length, UINT16_MAX),
        .kind = segment->flags & TCP_RST ? EVENT_RESET
                : length                 ? EVENT_DATA
                                         : EVENT_ANSWER,
        .ttl = segment->ttl,
    };
}

static bool keeps_events(const struct transcript *transcript)
{
    return transcript->mark != MARK_TRIAL || trial_has_ladder(&transcript->trial.mark);
}

void transcript_add(struct transcript *transcript, const struct segment *segment)
{
    const bool ours = endpoint_equal(&segment->src, &transcript->prober);
    attempt_follow(&transcript->attempt, segment, ours);
    syn_proxy_follow(&transcript->proxy, transcript->opened, segment, ours);
    if (syn_proxy_found(&transcript->proxy))
        transcript->rtt = transcript->proxy.rtt;
    if (transcript->mark == MARK_TRIAL)
        trial_record_add(&transcript->trial, segment, ours);
    if (!keeps_events(transcript))
        return;
    if (!transcript->events.count) {
        if (ours || segment->icmp_error || (segment->flags & (TCP_SYN | TCP_RST)) != TCP_SYN)
            return;
        transcript->rtt = time_max(0, segment->time - transcript->opened);
        transcript->timestamps = segment->options & OPTION_TIMESTAMPS;
    }
    transcript->overflowed |= transcript->events.count == MOST_EVENTS;
    if (transcript->overflowed || (ours && segment->flags & TCP_SYN))
        return;
    struct event event = segment->icmp_error ? (struct event){.kind = EVENT_ICMP}
                         : ours              ? our_event(transcript, segment)
                                             : their_event(segment);
    event.time = transcript->events.count
                     ? time_max(segment->time, ARRAY_LAST(transcript->events).time)
                     : segment->time;
    event.frame = (uint32_t)(segment->frame - transcript->first_frame);
    ARRAY_PUSH(transcript->events, event);
}

static size_t event_of_frame(const struct transcript *transcript, uint64_t frame)
{
    size_t index = 0;
    while (index < transcript->events.count &&
           event_frame(transcript, &transcript->events.items[index]) != frame)
        index++;
    return index;
}

/* The capture shows our own RST, and the late ACK of a dead handshake, as ends. Neither is one. */
static void settle_end(const struct transcript *transcript, size_t start, struct ladder *ladder)
{
    struct history *history = &ladder->history;
    const bool in_doubt = ladder->end != END_ACKED || ladder->segment == SEGMENT_SYNACK;
    if (!in_doubt || transcript->overflowed)
        return;
    read_fate(transcript, start, history);
    if (history->fate == FATE_DIED)
        ladder->end = history->spontaneous ? END_RESET : END_GAVE_UP;
    else if (history->fate == FATE_UNSEEN && ladder->end != END_ACKED)
        ladder->end = END_OPEN;
}

static void note_lone_synack(const struct transcript *transcript, struct observations *observed)
{
    const struct event *synack = &transcript->events.items[0];
    const struct event *next = transcript->events.count > 1 ? synack + 1 : synack;
    if (next->kind == EVENT_DATA || next->time - synack->time < LONE_SYNACK_WAIT)
        return;
    struct history history = {0};
    read_fate(transcript, 0, &history);
    ARRAY_PUSH(observed->lone_synacks,
               (struct lone_synack){synack->time, ARRAY_LAST(transcript->events).time,
                                    next->time - synack->time, history.fate});
}

static bool speaks_first(const struct transcript *transcript)
{
    const uint32_t first_byte = transcript->events.items[0].seq + 1;
    ARRAY_EACH(event, transcript->events) {
        if (event->kind == EVENT_REQUEST)
            return false;
        /* One byte of sequence space is a bare FIN. */
        if (event->kind == EVENT_DATA && event->seq == first_byte && event->length > 1)
            return true;
    }
    return false;
}

static void digest_trial(const struct transcript *transcript, struct sender *sender,
                         size_t first_ladder)
{
    const struct trial_record *trial = &transcript->trial;
    struct observations *observed = &sender->observed;
    if (transcript->attempt.setback != SETBACK_CROWDING)
        ARRAY_PUSH(observed->trials, *trial);
    observed->tries_outages |= trial->mark.asked;
    observed->before_login |= trial->mark.service == TRIAL_LOGIN;
    for (; !keeps_events(transcript) && sender->ladders.count > first_ladder;
         sender->ladders.count--)
        ARRAY_FREE(ARRAY_LAST(sender->ladders).rungs);
}

void transcript_digest(const struct transcript *transcript, struct sender *sender,
                       size_t first_ladder)
{
    struct observations *observed = &sender->observed;
    ARRAY_PUSH(observed->attempts, transcript->attempt);
    if (transcript->mark == MARK_TRIAL)
        digest_trial(transcript, sender, first_ladder);
    if (!transcript->events.count)
        return;
    observed->connections++;
    if (syn_proxy_found(&transcript->proxy))
        ARRAY_PUSH(observed->proxied_rtts, transcript->rtt);
    observed->timestamps_offered |= transcript->timestamps_offered;
    observed->timestamps_sent |= transcript->timestamps;
    observed->before_login |= speaks_first(transcript);

    const size_t count = sender->ladders.count - first_ladder;
    struct ladder *ladders = count ? sender->ladders.items + first_ladder : NULL;
    replay_transcript(transcript, ladders, count, observed);
    for (size_t i = 0; i < count; i++) {
        const size_t start = event_of_frame(transcript, ladders[i].rungs.items[0].frame);
        if (start == transcript->events.count)
            continue;
        read_intrusions(transcript, start, &ladders[i]);
        settle_end(transcript, start, &ladders[i]);
    }
    note_lone_synack(transcript, observed);
    if (transcript->mark == MARK_OUTAGE)
        read_outage(transcript, observed);
}
