#include "probe/moves.h"

#include "probe/liveness.h"

enum {
    CLEAN_EXCHANGES = 3,
    MOST_DRY_SPELLS = 5,
};

/* How long to wait for the rest of a flight that leaves the window open. */
#define SETTLE (4 * MILLISECOND)

/* A service that is this slow to reply gets only so long to warm a connection. */
#define SLOW_REPLY (150 * MILLISECOND)
#define SLOW_WARM_UP (5 * SECOND)

uint32_t bytes_to_come(const struct trial *trial)
{
    const struct client *client = &trial->client;
    const uint32_t first_end = client->ready_at + trial->profile->replies[trial->request].first;
    const uint32_t end = client->conversation.requests > 1 ? trial->promised : first_end;
    return seq_after(end, client->received) ? end - client->received : 0;
}

static bool can_ask_again(const struct trial *trial)
{
    return trial->profile->replies[trial->request].again && !trial->client.finished &&
           trial->client.conversation.requests < CONVERSATION_MOST_REQUESTS;
}

static bool ask_again(struct trial *trial)
{
    const uint32_t end = trial->client.received + bytes_to_come(trial);
    if (!can_ask_again(trial) || !conversation_ask(&trial->client.conversation, trial->request))
        return false;
    trial->promised = end + trial->profile->replies[trial->request].again;
    return true;
}

uint32_t reply_bytes(const struct trial *trial)
{
    return client_reply_bytes(&trial->client, trial->profile->preamble);
}

bool reply_goes_on(const struct trial *trial, unsigned segments)
{
    const struct client *client = &trial->client;
    if (client->finished)
        return false;
    return client->state != CLIENT_OPEN || client->conversation.state != TLS_READY ||
           (client->conversation.tls && !reply_bytes(trial)) || can_ask_again(trial) ||
           bytes_to_come(trial) > segments * trial->segment;
}

uint32_t order_ahead(struct trial *trial, uint32_t bytes)
{
    struct conversation *conversation = &trial->client.conversation;
    if (!conversation->requests)
        conversation_ask(conversation, trial->request);
    while (bytes_to_come(trial) < bytes && ask_again(trial))
        ;
    return bytes_to_come(trial);
}

void ack_flight(struct trial *trial, instant now)
{
    /* A narrow window must stay full; a wide one gets a single reply. Replies
     * vary a little in length, so what is left of a ping-pong is taken as nothing. */
    const uint32_t half_reply = trial->profile->replies[trial->request].again / 2;
    if (!trial->narrow && bytes_to_come(trial) <= half_reply)
        trial->promised = trial->client.received;
    order_ahead(trial, trial->narrow ? 2U * trial->client.window : 1);
    trial->dry_spells = 0;
    trial->warm = false;
    client_ack_to(&trial->client, trial->client.received, now);
}

static duration reply_time(const struct trial *trial)
{
    return trial->client.rtt + trial->profile->think;
}

bool flight_is_prompt(const struct trial *trial)
{
    const struct client *client = &trial->client;
    const duration allowed = 2 * reply_time(trial) + 30 * MILLISECOND;
    return client->state != CLIENT_OPEN || client->flight.first - client->acked_at <= allowed;
}

enum outcome await_flight(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    if (client_has_flight(client)) {
        const bool whole = client->state != CLIENT_OPEN || client->finished ||
                           client->received - client->acked >= client->window ||
                           (client->conversation.state == TLS_READY && !bytes_to_come(trial));
        return whole || trial_reached(trial, client->flight.latest + SETTLE, now) ? STEP_DONE
                                                                                  : STEP_WAITS;
    }
    if (client->finished)
        return STEP_OVER;
    const duration patience = 2 * reply_time(trial) + 500 * MILLISECOND;
    while (trial_reached(trial, client->acked_at + (patience << trial->dry_spells), now)) {
        if (trial->dry_spells++ == MOST_DRY_SPELLS)
            return STEP_SPOILED;
        /* Either our ACK was lost, or the reply was shorter than in discovery. */
        ask_again(trial);
        client_repeat_ack(client, now);
    }
    return STEP_WAITS;
}

enum outcome move_train(struct trial *trial, const struct step *step, instant now)
{
    struct scratch *scratch = &trial->scratch;
    const struct client *client = &trial->client;
    enum outcome outcome = STEP_DONE;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        if (scratch->count >= step->count || !reply_goes_on(trial, step->keep))
            return STEP_DONE;
        if (!scratch->due)
            scratch->due = client->flight.first + time_max(0, step->delay - trial->profile->rtt) +
                           random_between(&trial->random, 0, step->spread);
        if (!client->flight.resends && !trial_reached(trial, scratch->due, now))
            return STEP_WAITS;
        ack_flight(trial, now);
        scratch->count++;
        scratch->due = 0;
    }
    return outcome;
}

enum outcome move_warm_up(struct trial *trial, const struct step *step, instant now)
{
    struct scratch *scratch = &trial->scratch;
    enum outcome outcome = STEP_DONE;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        const bool clean = flight_is_prompt(trial) && !trial->client.flight.resends;
        scratch->streak = clean ? scratch->streak + 1 : 0;
        const bool settled =
            scratch->streak >= CLEAN_EXCHANGES || scratch->count >= step->count + WARM_ACKS;
        const bool tedious =
            trial->profile->think > SLOW_REPLY && scratch->count > 1 &&
            now - trial->client.opened > step->count * trial->client.rtt + SLOW_WARM_UP;
        if ((scratch->count >= step->count && settled) || tedious ||
            !reply_goes_on(trial, step->keep)) {
            trial->warm = step->count >= WARM_ACKS;
            return STEP_DONE;
        }
        /* It must end in the application's reply, so TLS's own flights do not count. */
        scratch->count += !trial->client.conversation.tls || reply_bytes(trial);
        ack_flight(trial, now);
    }
    return outcome;
}

enum outcome move_withhold(struct trial *trial, const struct step *step, instant now)
{
    if (trial->client.flight.resends >= step->count)
        return STEP_DONE;
    return liveness_watch(trial, LIVENESS_PATIENT, now);
}
