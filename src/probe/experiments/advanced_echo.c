/* Compresses the RTO of a server that times by timestamps, by echoing a later
 * one than it sent (paper 5.6).
 *
 *                   <-- data, timestamp t
 *   ACK, echo t + d -->     d is nearly the RTT; many times
 *                   <-- data, and again, and again
 */
#include "probe/moves.h"

/* With one segment a round trip, the step between timestamps is the RTT in the server's ticks. */
static enum outcome echo_ahead(struct trial *trial, const struct step *step, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    enum outcome outcome = STEP_DONE;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        if (scratch->count >= step->count || !reply_goes_on(trial, 0))
            return STEP_DONE;
        const uint32_t tsval = client->flight.first_tsval;
        const duration ticks = (uint32_t)(tsval - scratch->sequence);
        if (scratch->count && (scratch->count == 1 || ticks < scratch->span))
            scratch->span = ticks;
        scratch->sequence = tsval;
        scratch->count++;
        /* An echo from the future would be thrown away. */
        client->echo += (uint32_t)time_max(0, scratch->span - scratch->span / 32 - 1);
        ack_flight(trial, now);
    }
    return outcome;
}

static const struct step script[] = {
    {move_train, .count = 1},
    {echo_ahead, .count = 48},
    {move_withhold, .count = 2},
    {0},
};

static const struct variant variants[] = {
    {script, .copies = 1, .supply = 12, .packets = 55, .needs = NEED_TIMESTAMPS, .timestamps = true,
     .least_rtt = 4 * MILLISECOND},
    {0},
};

const struct experiment experiment_advanced_echo = {
    "advanced-echo", "echo later timestamps than were sent, for the minimum RTO", "the minimum RTO",
    variants};
