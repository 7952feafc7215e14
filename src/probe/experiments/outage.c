/* An outage for real: silence on a warm connection, then service as usual.
 *
 *   ACKs, promptly -->
 *                  <-- data, again and again, all ignored for the outage's length
 *                  <-- data again, if the server has not given up
 *   ACK            -->
 *                  <-- more data, or the answer to a keep-alive
 */
#include "probe/liveness.h"
#include "probe/moves.h"

enum {
    CONFIRMATIONS = 4
};

static enum outcome fall_silent(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    const instant end = client->flight.first + trial->outage;
    client->muted = !trial_reached(trial, end, now);
    if (client->muted)
        return STEP_WAITS;
    return client->flight.resent >= end ? STEP_DONE : liveness_watch(trial, LIVENESS_EAGER, now);
}

/* One step, so that an RST at any point is the trial's answer and no reason to repeat it. */
static enum outcome ride_out(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (!scratch->since) {
        const enum outcome outcome = fall_silent(trial, now);
        if (outcome != STEP_DONE)
            return outcome;
        /* No new request: the application may have closed, and would answer with an RST. */
        client_ack_to(client, client->received, now);
        scratch->since = scratch->due = now;
    }
    if (client->heard > scratch->since + client->rtt / 2)
        return STEP_OVER;
    while (trial_reached(trial, scratch->due, now)) {
        if (scratch->count++ == CONFIRMATIONS)
            return STEP_OVER;
        client_poke(client, now);
        scratch->due = now + 2 * client->rtt + 550 * MILLISECOND;
    }
    return STEP_WAITS;
}

static const struct step script[] = {
    {move_warm_up, .count = WARM_ACKS, .keep = 1},
    {.run = ride_out},
    {0},
};

static const struct variant variants[] = {
    {script, .copies = 1, .supply = 1, .packets = 40, .shape = SHAPE_PING_PONG, .timestamps = true,
     .to_death = true},
    {0},
};

const struct experiment experiment_outage = {"outage", "", "the outage to pass", variants};
