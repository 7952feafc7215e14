/* Tells a sender that gave up from one that was cut off, provoked or left waiting. */
#include "tracking/hops.h"
#include "tracking/transcript/events.h"

enum {
    BLACKOUT_POKES = 4, /* this many unanswered in a row, and resends may have been lost too */
    MOST_HARMLESS_REQUESTS = 60, /* the replies to more may fill a send buffer */
};

/* An application is busy while requests come at least this often. */
#define BUSY_SPACING (30 * SECOND)
/* The next expiry, in units of the last gap: from a level timer that was late last time, to a
 * level or a doubled one that is late now. */
#define EARLIEST_EXPIRY 0.85
#define LATEST_LEVEL_EXPIRY 1.15
#define LATEST_EXPIRY 2.3
/* How much longer than two round trips an answer to our packet may take. */
#define ANSWER_DELAY (200 * MILLISECOND)

struct watch {
    const struct event *life;       /* the sender's last sign of it */
    const struct event *unanswered; /* the last thing we sent since */
    const struct event *copy;       /* the latest of the first segment */
    duration gap, gap_before;       /* before that copy, and before the previous one */
    instant requested;              /* our last request, or the start */
    instant poked, blackout;        /* our last keep-alive, and the one that made a blackout */
    unsigned requests, pokes_unanswered;
    bool lapsed;  /* the requests paused */
    bool answers; /* it answers keep-alives while it lives */
    bool acked;
    bool icmp;
};

static void watch_event(struct watch *watch, const struct event *first, const struct event *event)
{
    if (event->kind == EVENT_DATA && event->seq == first->seq && event->time > watch->copy->time) {
        watch->gap_before = watch->gap;
        watch->gap = event->time - watch->copy->time;
        watch->copy = event;
    }
    if (event_shows_life(event)) {
        watch->answers |= event->kind == EVENT_ANSWER && watch->pokes_unanswered;
        watch->life = event;
        watch->unanswered = NULL;
        watch->pokes_unanswered = 0;
        watch->icmp = false;
    } else if (event_acks(event)) {
        /* A request stays the suspect, whatever follows it unanswered. */
        if (!watch->unanswered || watch->unanswered->kind != EVENT_REQUEST)
            watch->unanswered = event;
        if (event->kind == EVENT_POKE) {
            watch->poked = event->time;
            if (watch->pokes_unanswered++ == BLACKOUT_POKES)
                watch->blackout = event->time;
        }
        watch->acked |= !seq_before(event->seq, first->seq + first->length);
    }
    watch->icmp |= event->kind == EVENT_ICMP;
    watch->lapsed |= event->time - watch->requested > BUSY_SPACING && event->kind == EVENT_DATA;
    if (event->kind == EVENT_REQUEST) {
        watch->requested = event->time;
        watch->requests++;
    }
}

/* When the next resend is overdue. */
static instant latest_expiry(const struct watch *watch)
{
    const bool level = watch->gap < duration_scale(watch->gap_before, LATEST_LEVEL_EXPIRY);
    return watch->copy->time +
           duration_scale(watch->gap, level ? LATEST_LEVEL_EXPIRY : LATEST_EXPIRY);
}

/* Unanswered keep-alives say nothing of the path where the sender answers none. */
static bool path_was_dark(const struct watch *watch, instant now)
{
    return watch->pokes_unanswered > BLACKOUT_POKES &&
           (watch->answers || now > latest_expiry(watch));
}

/* Whether a death between these two moments may be the timer's doing. */
static bool spans_expiry(const struct watch *watch, instant alive, instant dead)
{
    return dead >= watch->copy->time + duration_scale(watch->gap, EARLIEST_EXPIRY) &&
           alive <= latest_expiry(watch);
}

static enum fate judge_reset(const struct transcript *transcript, const struct watch *watch,
                             const struct event *reset, bool is_handshake, bool *spontaneous)
{
    if (watch->icmp || hops_travelled(reset->ttl) != hops_travelled(watch->life->ttl) ||
        path_was_dark(watch, reset->time))
        return FATE_CUT;
    /* What left a mere fraction of a round trip ago is unlikely to have been answered yet. But an
     * answer takes its sequence number from our ACK (RFC 9293 3.10.7.1), and an abort does not. */
    const struct event *cause = NULL;
    for (const struct event *event = reset - 1; event > watch->life && !cause; event--)
        if (event_acks(event) &&
            (reset->time - event->time >= transcript->rtt / 4 || reset->seq == event->seq))
            cause = event;
    *spontaneous = !cause || reset->time - cause->time > 2 * transcript->rtt + ANSWER_DELAY;
    const bool provoked = !*spontaneous && watch->unanswered->kind == EVENT_REQUEST;
    if (provoked && !is_handshake)
        return FATE_PROVOKED;
    const instant alive = *spontaneous ? reset->time : watch->life->time;
    return watch->requests > MOST_HARMLESS_REQUESTS && !spans_expiry(watch, alive, reset->time)
               ? FATE_FLOODED
               : FATE_DIED;
}

static void note_muteness(const struct watch *watch, instant end, struct history *history)
{
    const instant overdue = latest_expiry(watch);
    if (watch->pokes_unanswered <= BLACKOUT_POKES || !watch->gap || end < overdue)
        return;
    history->mute_from = watch->answers ? watch->blackout : overdue;
    history->mute_until = watch->poked;
}

void read_fate(const struct transcript *transcript, size_t start, struct history *history)
{
    const struct event *first = &transcript->events.items[start];
    const struct event *end = transcript->events.items + transcript->events.count;
    const bool is_handshake = start == 0;
    struct watch watch = {.life = first, .copy = first, .requested = first->time};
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
        note_muteness(&watch, end[-1].time, history);
        history->fate = watch.icmp ? FATE_CUT : FATE_UNSEEN;
        return;
    }
    history->fate = judge_reset(transcript, &watch, event, is_handshake, &history->spontaneous);
    history->dead_at = event->time;
    history->dead_frame = event_frame(transcript, event);
}
