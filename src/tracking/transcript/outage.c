/* Reads an outage trial: did the transfer resume after our silence? */
#include "tracking/transcript/events.h"

/* The warm-up answers far sooner than this. */
#define LEAST_SILENCE (20 * MILLISECOND)

/* The flight that we left unanswered until it was resent, or to the end. */
static const struct event *find_silence(const struct transcript *transcript)
{
    const struct event *flight = NULL;
    uint32_t high = transcript->events.items[0].seq + 1;
    ARRAY_EACH(event, transcript->events) {
        const uint32_t end = event->seq + event->length;
        if (event->kind == EVENT_DATA && seq_after(end, high)) {
            flight = flight ? flight : event;
            high = end;
        } else if (flight && event_acks(event) && !seq_before(event->seq, high)) {
            flight = NULL;
        } else if (flight && event->kind != EVENT_ANSWER && event->kind != EVENT_ACK &&
                   event->time - flight->time >= LEAST_SILENCE) {
            return flight;
        }
    }
    return NULL;
}

/* Until a round trip after the resend that `ack` answers. The proof that the sender lives may
 * come much later, but that wait is ours. */
static duration stall_of(const struct transcript *transcript, const struct event *flight,
                         const struct event *ack)
{
    const struct event *resend = ack;
    while (resend->kind != EVENT_DATA)
        resend--;
    return resend->time - flight->time + transcript->rtt;
}

void read_outage(const struct transcript *transcript, struct observations *observed)
{
    const struct event *flight = find_silence(transcript);
    if (!flight)
        return;
    struct outage_trial trial = {
        .length = transcript->outage,
        .reason = "the run ended before the transfer resumed or died; raise --max-time",
    };
    const struct event *end = transcript->events.items + transcript->events.count;
    const struct event *ack = NULL;
    for (const struct event *event = flight; event < end && trial.reason; event++) {
        if (!ack && event_acks(event) && seq_after(event->seq, flight->seq))
            ack = event;
        const bool is_copy = event->kind == EVENT_DATA && ack && seq_before(event->seq, ack->seq);
        if (ack && event_shows_life(event) && !is_copy &&
            event->time - ack->time >= transcript->rtt / 2)
            trial = (struct outage_trial){trial.length, VERDICT_PASS,
                                          stall_of(transcript, flight, ack), NULL};
    }
    if (trial.reason) {
        struct history history = {0};
        read_fate(transcript, (size_t)(flight - transcript->events.items), &history);
        if (history.fate == FATE_CUT)
            trial.reason = "something on the path, not the server, ended the connection";
        else if (history.fate != FATE_UNSEEN)
            trial = (struct outage_trial){
                .length = trial.length,
                .survived = VERDICT_FAIL,
                .reason = observed->losses.count
                              ? "the transfer never resumed, but the path may have lost the resend "
                                "that would have saved it; use --repeat"
                              : NULL};
    }
    ARRAY_PUSH(observed->outages, trial);
    observed->tries_outages = true;
}
