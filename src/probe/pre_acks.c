#include "probe/pre_acks.h"

enum {
    CLEAN_RUN = 56, /* leaves a thousandth of the path's RTT in SRTT */
    MOST_SEGMENTS = 160,
    MOST_STALLS = 5, /* a stateful firewall drops every pre-ACK */
};

/* Pre-ACKs wait for the TLS handshake. They start at once otherwise, since a
 * pacing sender settles on whatever rate it sees first. */
enum outcome move_order_everything(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    enum outcome outcome = STEP_DONE;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        if (trial->scratch.phase || !reply_goes_on(trial, 0))
            return STEP_DONE;
        trial->scratch.phase = trial->client.conversation.state == TLS_READY;
        if (trial->scratch.phase)
            order_ahead(trial, MOST_SEGMENTS * trial->segment);
        ack_flight(trial, now);
    }
    return outcome;
}

/* When the segment after `received` should be here: an RTT after the ACK that released it. */
static instant stall_time(const struct trial *trial, const struct step *step)
{
    const struct client *client = &trial->client;
    const duration ahead = (client->acked - client->received) / trial->segment * step->delay;
    const instant released = time_max(client->acked_at - ahead, trial->scratch.since);
    const duration margin = client->rtt / 4 + 3 * step->delay + 10 * MILLISECOND;
    return time_max(released + client->rtt, client->flight.latest) + margin;
}

enum outcome move_run_ahead(struct trial *trial, const struct step *step, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (client->rtt < 2 * step->delay)
        return STEP_DONE; /* prompt ACKs are as quick */
    if (!scratch->since) {
        scratch->since = scratch->due = now;
        scratch->sequence = client->received + order_ahead(trial, 0);
    }
    if (scratch->streak && !client_has_flight(client) &&
        trial_reached(trial, stall_time(trial, step), now)) {
        client->acked = client->received - trial->segment;
        scratch->since = scratch->due = now;
        scratch->streak = 0;
        if (++scratch->strikes == MOST_STALLS) {
            client_ack_to(client, client->received, now);
            return STEP_DONE;
        }
    }
    const uint32_t next = scratch->streak ? client->acked + trial->segment : client->received;
    if (scratch->streak >= CLEAN_RUN || !seq_before(next, scratch->sequence)) {
        if (!client_has_flight(client))
            return STEP_WAITS;
        trial->step++; /* skips the prompt ACKs, which would undo the work */
        return STEP_DONE;
    }
    if (trial_reached(trial, scratch->due, now)) {
        client_ack_to(client, next, now);
        client_repeat_ack(client, now); /* one loss would cost the whole train */
        scratch->streak++;
        scratch->due = now + step->delay;
        trial_reached(trial, scratch->due, now);
    }
    return STEP_WAITS;
}
