#include "probe/survival/parts.h"

#include "probe/liveness.h"
#include "probe/moves.h"
#include "probe/protocols.h"

enum {
    CONFIRMATIONS = 4,
    ROOM_FOR_COPIES = 8, /* connections: two states' copies, and the controls */
};

#define REPLY_PATIENCE (10 * SECOND)
/* Linux answers at most two out-of-window segments a second. */
#define POKE_SPACING (550 * MILLISECOND)
/* Beyond the path and the service's own time, a pause this long ends a short reply. */
#define LULL (100 * MILLISECOND)

enum trial_service service_of(const struct plan *plan)
{
    const struct service *service = &plan->service;
    if (service->dialect == DIALECT_HTTP)
        return TRIAL_HTTP;
    /* A service that takes requests may have let us in, unless they answer its banner. */
    const bool may_log_in = service->dialect == DIALECT_CUSTOM && service->request_size &&
                            !(service->protocol && service->protocol->banner.size);
    return service->dialect == DIALECT_BANNER || (service->login && !may_log_in) ? TRIAL_LOGIN
                                                                                 : TRIAL_SESSION;
}

void sign_trial(struct trial *trial, struct offer *offer, enum connection_state state,
                duration length)
{
    const struct trial_mark mark = {
        .service = service_of(trial->plan),
        .asked = trial->plan->outage_count,
        .state = state,
        .length = length,
        .round = trial->round,
    };
    offer->iss = trial_mark_sequence(&mark, (uint16_t)(offer->iss >> 16));
    offer->tsval = trial_mark_timestamp(&mark);
    offer->timestamps = true;
}

bool plan_has_room(const struct plan *plan)
{
    const unsigned most = plan_connections(plan);
    return !most || most >= ROOM_FOR_COPIES;
}

enum readiness copy_fits(const struct trial *trial)
{
    return !trial->copy || plan_has_room(trial->plan) ? READY_GO : READY_LEAVE_OUT;
}

void announce_trial(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    client->window += TRIAL_ANNOUNCEMENT;
    client_repeat_ack(client, now);
    client->window -= TRIAL_ANNOUNCEMENT;
}

void enter_phase(struct trial *trial, unsigned phase, instant now)
{
    trial->scratch = (struct scratch){.phase = phase, .since = now};
}

enum outcome move_ask(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    if (reply_bytes(trial))
        return STEP_DONE;
    if (client_has_flight(client)) {
        if (!client->conversation.requests)
            conversation_ask(&client->conversation, trial->request);
        client_ack_to(client, client->received, now);
    }
    return client->finished || trial_reached(trial, client->acked_at + REPLY_PATIENCE, now)
               ? STEP_SPOILED
               : STEP_WAITS;
}

static duration lull_of(const struct trial *trial)
{
    return 2 * trial->client.rtt + time_min(trial->profile->think, SECOND) + LULL;
}

enum outcome move_take_reply(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    if (client_has_flight(client)) {
        trial->scratch.sequence += client->received - client->acked;
        client_ack_to(client, client->received, now);
    }
    const bool over = client->finished || trial->scratch.sequence > PROFILE_ENDLESS ||
                      trial_reached(trial, client->acked_at + lull_of(trial), now);
    return over ? STEP_DONE : STEP_WAITS;
}

enum outcome await_resend_after(struct trial *trial, instant end, instant now)
{
    struct client *client = &trial->client;
    client->muted = !trial_reached(trial, end, now);
    if (client->muted)
        return STEP_WAITS;
    return client->flight.resent >= end ? STEP_DONE : liveness_watch(trial, LIVENESS_EAGER, now);
}

static enum outcome confirm_by_request(struct trial *trial, instant now)
{
    const struct client *client = &trial->client;
    if (client_has_flight(client) || trial->scratch.sequence) /* a close may follow the answer */
        return move_take_reply(trial, NULL, now) == STEP_WAITS ? STEP_WAITS : STEP_OVER;
    return trial_reached(trial, trial->scratch.since + REPLY_PATIENCE, now) ? STEP_OVER
                                                                            : STEP_WAITS;
}

enum outcome confirm_life(struct trial *trial, bool asks, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (client->finished)
        return STEP_OVER;
    if (!scratch->due) {
        scratch->due = now;
        if (asks && trial->profile->replies[trial->request].again &&
            conversation_ask(&client->conversation, trial->request)) {
            client_flush(client, now);
            scratch->streak = 1;
        }
    }
    if (scratch->streak)
        return confirm_by_request(trial, now);
    if (client->heard > scratch->since + client->rtt / 2)
        return STEP_OVER;
    while (trial_reached(trial, scratch->due, now)) {
        if (scratch->count++ == CONFIRMATIONS)
            return STEP_OVER;
        client_poke(client, now);
        scratch->due = now + 2 * client->rtt + POKE_SPACING;
    }
    return STEP_WAITS;
}

void note_close(struct trial *trial, enum outcome outcome)
{
    const struct client *client = &trial->client;
    duration *latest = &trial->profile->survival.latest_close;
    if (outcome == STEP_OVER && (client->finished || client->state == CLIENT_RESET))
        *latest = time_max(*latest, client->heard - client->opened);
}
