/* Drives the RTO to its cap in one step, with a timestamp echo that is minutes old.
 *
 *                     <-- data, and again with timestamp t
 *   ACK, echo t - age -->     only the echo can time a resent segment
 *                     <-- data, and again after the longest RTO there is
 *
 * Two ages that give one RTO show a cap. The copies start at random moments,
 * so that one of them loses little to the server's timer slack.
 */
#include "probe/moves.h"

static enum outcome echo_old(struct trial *trial, const struct step *step, instant now)
{
    struct client *client = &trial->client;
    const struct flight *flight = &client->flight;
    if (!trial->scratch.due)
        trial->scratch.due = now + random_between(&trial->random, 0, flight->gap);
    if (!trial_reached(trial, trial->scratch.due, now))
        return STEP_WAITS;

    const double ticks = (uint32_t)(client->echo - flight->first_tsval);
    const double shift = ticks * (double)step->delay / (double)(flight->resent - flight->first);
    if (ticks < 1 || shift > INT32_MAX || !reply_goes_on(trial, 0))
        return STEP_OVER;
    client->echo -= (uint32_t)shift;
    ack_flight(trial, now);
    return STEP_DONE;
}

#define SCRIPT(age)                                                                                \
    (const struct step[])                                                                          \
    {                                                                                              \
        {move_warm_up, .count = 2, .keep = 1}, {move_withhold, .count = 1},                        \
            {echo_old, .delay = (age)}, {move_train, .count = 0}, {move_withhold, .count = 1},     \
            {0},                                                                                   \
    }

/* An RFC 6298 estimator answers a sample A with 9A/8. */
static const struct variant variants[] = {
    {SCRIPT(200 * SECOND), .copies = 4, .supply = 2, .packets = 20, .needs = NEED_TIMESTAMPS,
     .timestamps = true},
    {SCRIPT(300 * SECOND), .copies = 4, .supply = 2, .packets = 20, .needs = NEED_TIMESTAMPS,
     .timestamps = true},
    {0},
};

const struct experiment experiment_aged_echo = {
    "aged-echo", "echo a timestamp that is minutes old, for the maximum RTO", "the maximum RTO",
    variants};
