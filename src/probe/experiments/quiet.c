/* Acknowledges everything and listens: the timer must stop (RFC 6298 5.2).
 *
 *                 <-- data, and again, which shows how long the timer runs
 *   ACK, window 0 -->     three times, so that loss is no excuse
 *                         silence, or window probes
 */
#include "probe/moves.h"

enum {
    COPIES = 3
};

#define COPY_SPACING (10 * MILLISECOND)

static enum outcome ack_and_listen(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (!scratch->since) {
        scratch->since = now;
        scratch->span = 3 * client->flight.gap + client->rtt; /* the timer has doubled */
        client->window = 0;
        client_ack_to(client, client->received, now);
    }
    while (scratch->count + 1 < COPIES &&
           trial_reached(trial, scratch->since + (scratch->count + 1) * COPY_SPACING, now)) {
        client_repeat_ack(client, now);
        scratch->count++;
    }
    return trial_reached(trial, scratch->since + scratch->span, now) ? STEP_DONE : STEP_WAITS;
}

static const struct step script[] = {
    {move_warm_up, .count = 2},
    {move_withhold, .count = 1},
    {.run = ack_and_listen},
    {0},
};

static const struct variant variants[] = {{script, .copies = 2, .supply = 1, .packets = 12}, {0}};

const struct experiment experiment_quiet = {
    "quiet", "acknowledge everything and listen for needless resends", "silence", variants};
