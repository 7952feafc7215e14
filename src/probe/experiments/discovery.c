/* Runs first, to learn how much data the service gives and whether it answers twice.
 *
 *   request -->
 *           <-- reply, acknowledged until it stops
 *   request -->
 *           <-- reply, or silence, or FIN
 */
#include "probe/moves.h"

#define FIRST_REPLY_PATIENCE (10 * SECOND)
/* Long enough for a lost request, or a lost reply, to be sent again. */
#define SECOND_REPLY_PATIENCE (1500 * MILLISECOND)

static enum outcome ask_twice(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    struct profile *profile = trial->profile;
    struct reply_sizes *sizes = &profile->replies[trial->request];

    client->conversation.awaits_reply = true;
    if (client_has_flight(client)) {
        if (!scratch->since && client->conversation.state == TLS_READY) {
            conversation_ask(&client->conversation, trial->request);
            scratch->since = now;
            scratch->sequence = client->ready_at;
        }
        client_ack_to(client, client->received, now);
    }
    if (!scratch->since)
        return trial_reached(trial, client->acked_at + FIRST_REPLY_PATIENCE, now) ? STEP_OVER
                                                                                  : STEP_WAITS;
    /* TLS tickets are no reply, and a record shows what it is only once it is whole. */
    const uint32_t size = conversation_listens(&client->conversation)
                              ? 0
                              : client->received - scratch->sequence - client->finished;
    const bool is_first = scratch->phase == 0;
    if (size && is_first && !sizes->first) {
        const duration travel = client->rtt * (1 + (size - 1) / client->window);
        profile->think = time_max(profile->think, now - scratch->since - travel);
        profile->preamble = (uint32_t)tls_progress(client->conversation.tls).preamble;
    }
    if (is_first)
        sizes->first = size;
    else
        sizes->again = client->finished ? 0 : size;
    if (client->finished || size >= PROFILE_ENDLESS)
        return STEP_OVER;

    const duration lull = 2 * client->rtt + time_min(profile->think, SECOND) + 60 * MILLISECOND;
    const duration patience = is_first ? FIRST_REPLY_PATIENCE : SECOND_REPLY_PATIENCE + lull;
    /* A reply that trickles in for ever is cut off too. */
    const instant end = time_min(size ? client->acked_at + lull : NEVER, scratch->since + patience);
    if (!trial_reached(trial, end, now))
        return STEP_WAITS;
    if (!size || !is_first || !conversation_ask(&client->conversation, trial->request))
        return STEP_OVER;
    client_flush(client, now);
    *scratch = (struct scratch){.phase = 1, .since = now, .sequence = client->received};
    trial_reached(trial, now + SECOND_REPLY_PATIENCE + lull, now);
    return STEP_WAITS;
}

static const struct step script[] = {{.run = ask_twice}, {0}};

static const struct variant variants[] = {
    {script, .copies = 1, .packets = 40, .shape = SHAPE_WIDE, .timestamps = true},
    {script, .copies = 1, .packets = 40, .shape = SHAPE_WIDE, .request = REQUEST_BRIEF},
    {0},
};

const struct experiment experiment_discovery = {"discovery", "", "the first reply", variants};
