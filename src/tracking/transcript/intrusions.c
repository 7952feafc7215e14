/* Notes what a prober did during a ladder, so that its effect on the timer can be tested for. */
#include "tracking/transcript/events.h"

/* An answer comes a round trip after our packet: within this part of one, and the time that a
 * host takes to react, either way. */
#define RTT_PARTS 4
#define REACTION (5 * MILLISECOND)
/* A gap within this share of the one before it, or of its double, is the timer's. */
#define STEP_SHARE 0.15

static bool is_intrusion(const struct event *event)
{
    return event->kind == EVENT_POKE || event->kind == EVENT_REQUEST;
}

static bool is_near(duration gap, duration expected)
{
    return llabs(gap - expected) <= duration_scale(expected, STEP_SHARE);
}

/* Our packets keep a rhythm too, so one may cross a timeout by chance. */
static bool is_due(const struct ladder *ladder, size_t rung)
{
    const duration gap = ladder_gap(ladder, rung);
    const duration next = rung + 1 < ladder->rungs.count ? ladder_gap(ladder, rung + 1) : 0;
    if (rung == 1)
        return is_near(next, 2 * gap);
    const duration before = ladder_gap(ladder, rung - 1);
    return is_near(next, gap) || is_near(next, 2 * gap) || is_near(gap, before) ||
           is_near(gap, 2 * before);
}

static void note_intrusion(const struct transcript *transcript, const struct event *event,
                           struct ladder *ladder)
{
    struct history *history = &ladder->history;
    const duration spread = transcript->rtt / RTT_PARTS + REACTION;
    const instant earliest = event->time + time_max(0, transcript->rtt - spread);
    const instant latest = event->time + transcript->rtt + spread;
    instant *first =
        &history->intruded[event->kind == EVENT_POKE ? INTRUSION_KEEP_ALIVES : INTRUSION_REQUESTS];
    *first = *first ? *first : earliest;
    for (size_t i = 1; i < ladder->rungs.count && !history->drawn_at; i++) {
        const instant time = ladder->rungs.items[i].time;
        if (time >= earliest && time <= latest && !is_due(ladder, i))
            history->drawn_at = time;
    }
}

/* Whether our window had no room for another segment when the timer first fired. */
static bool was_window_full(const struct transcript *transcript, const struct ladder *ladder)
{
    uint32_t edge = transcript->events.items[0].seq;
    uint32_t high = edge;
    ARRAY_EACH(event, transcript->events) {
        if (event_frame(transcript, event) >= ladder->rungs.items[1].frame)
            break;
        if (event_acks(event))
            edge = event->seq + event->window;
        else if (event->kind == EVENT_DATA && seq_after(event->seq + event->length, high))
            high = event->seq + event->length;
    }
    return !seq_after(edge, high + transcript->mss / 2U);
}

void read_intrusions(const struct transcript *transcript, size_t start, struct ladder *ladder)
{
    if (ladder->segment == SEGMENT_SYNACK)
        return;
    const struct event *first = &transcript->events.items[start];
    const struct event *end = transcript->events.items + transcript->events.count;
    for (const struct event *event = first;
         event < end && event->time <= ARRAY_LAST(ladder->rungs).time; event++)
        if (is_intrusion(event))
            note_intrusion(transcript, event, ladder);
    if (was_window_full(transcript, ladder))
        ladder->history.intruded[INTRUSION_FULL_WINDOW] = first->time;
}
