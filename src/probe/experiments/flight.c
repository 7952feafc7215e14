/* Acknowledges the first of three segments late. The timer must start again
 * (RFC 6298 5.3), and the second segment is the one to resend (5.4).
 *
 *               <-- data 1, 2, 3
 *   ACK 1, late -->     after three quarters of the RTO
 *               <-- data 2 again, a whole RTO later
 */
#include "probe/moves.h"

static enum outcome ack_first_late(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    const instant due = client->flight.first + trial->profile->warm_rto * 3 / 4 - client->rtt;
    if (!trial_reached(trial, due, now))
        return STEP_WAITS;
    /* Offloads may have merged the three into one frame. */
    const uint32_t size =
        (uint32_t)time_min(trial->segment, client->flight.first_end - client->acked);
    if (client->acked + size == client->received)
        trial->setback = SETBACK_STOP_AND_WAIT;
    if (client->flight.resends || trial->setback)
        return STEP_SPOILED;
    /* The window's right edge stays put, so nothing new is sent. */
    client->window = (uint16_t)(client->window - size);
    client_ack_to(client, client->acked + size, now);
    return STEP_DONE;
}

static const struct step script[] = {
    {move_warm_up, .count = 24, .keep = 3},
    {.run = ack_first_late},
    {move_withhold, .count = 1},
    {0},
};

static const struct variant variants[] = {
    {script, .copies = 3, .supply = 3, .packets = 32, .needs = NEED_WARM_RTO, .segments = 3,
     .full_segments = true},
    {0},
};

const struct experiment experiment_flight = {
    "flight", "acknowledge part of a flight, for the timer's restart", "the timer's restart",
    variants};
