/* Tells a sender that gave up from one that was cut off, provoked or left waiting. */
#include "tracking/transcript/events.h"

enum {
    BLACKOUT_POKES = 4 /* this many unanswered in a row, and resends may have been lost too */
};

/* An application is busy while requests come at least this often. */
#define BUSY_SPACING (6 * SECOND)

/* Hosts start the TTL at 64, 128 or 255, and not always at the same one for an RST. */
static unsigned hops_travelled(uint8_t ttl)
{
    return (ttl <= 64 ? 64U : ttl <= 128 ? 128U : 255U) - ttl;
}

struct watch {
    const struct event *life;       /* the sender's last sign of it */
    const struct event *unanswered; /* the last thing we sent since */
    instant requested;              /* our last request, or the start */
    unsigned requests, pokes_unanswered;
    bool lapsed; /* the requests paused */
    bool acked;
    bool icmp;
};

static void watch_event(struct watch *watch, const struct event *first, const struct event *event)
{
    if (event_shows_life(event)) {
        watch->life = event;
        watch->unanswered = NULL;
        watch->pokes_unanswered = 0;
        watch->icmp = false;
    } else if (event_acks(event)) {
        /* A request stays the suspect, whatever follows it unanswered. */
        if (!watch->unanswered || watch->unanswered->kind != EVENT_REQUEST)
            watch->unanswered = event;
        watch->pokes_unanswered += event->kind == EVENT_POKE;
        watch->acked |= !seq_before(event->seq, first->seq + first->length);
    }
    watch->icmp |= event->kind == EVENT_ICMP;
    watch->lapsed |= event->time - watch->requested > BUSY_SPACING && event->kind == EVENT_DATA;
    if (event->kind == EVENT_REQUEST) {
        watch->requested = event->time;
        watch->requests++;
    }
}

static enum fate judge_reset(const struct transcript *transcript, const struct watch *watch,
                             const struct event *reset, bool is_handshake, bool *spontaneous)
{
    if (watch->icmp || hops_travelled(reset->ttl) != hops_travelled(watch->life->ttl) ||
        watch->pokes_unanswered > BLACKOUT_POKES)
        return FATE_CUT;
    /* What left a mere fraction of a round trip ago is unlikely to have been answered yet. But an
     * answer takes its sequence number from our ACK (RFC 9293 3.10.7.1), and an abort does not. */
    const struct event *cause = NULL;
    for (const struct event *event = reset - 1; event > watch->life && !cause; event--)
        if (event_acks(event) &&
            (reset->time - event->time >= transcript->rtt / 4 || reset->seq == event->seq))
            cause = event;
    *spontaneous = !cause || reset->time - cause->time > 2 * transcript->rtt + 200 * MILLISECOND;
    const bool provoked = !*spontaneous && watch->unanswered->kind == EVENT_REQUEST;
    return provoked && !is_handshake ? FATE_PROVOKED : FATE_DIED;
}

void read_fate(const struct transcript *transcript, size_t start, struct history *history)
{
    const struct event *first = &transcript->events.items[start];
    const struct event *end = transcript->events.items + transcript->events.count;
    const bool is_handshake = start == 0;
    struct watch watch = {.life = first, .requested = first->time};
    const struct event *event = first + 1;
    for (; event < end && event->kind != EVENT_RESET; event++) {
        const bool is_copy = event->kind == EVENT_DATA && event->seq == first->seq;
        if (is_handshake && watch.acked && event_shows_life(event) && !is_copy) {
            history->fate = FATE_ACCEPTED;
            history->alive_at = event->time;
            return;
        }
        watch_event(&watch, first, event);
    }
    history->busy = watch.requests && !watch.lapsed && !is_handshake;
    history->alive_at = watch.life->time;
    if (event == end) {
        history->mute = watch.pokes_unanswered > BLACKOUT_POKES &&
                        end[-1].time - watch.life->time > watch.life->time - first->time;
        history->fate = watch.icmp ? FATE_CUT : FATE_UNSEEN;
        return;
    }
    history->fate = judge_reset(transcript, &watch, event, is_handshake, &history->spontaneous);
    history->dead_at = event->time;
    history->dead_frame = event_frame(transcript, event);
}
