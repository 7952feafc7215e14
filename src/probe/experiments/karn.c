/* Offers an RTT sample that must not be taken (RFC 6298 3). Timestamps are off.
 *
 *             <-- data, again after B, again after 2B
 *   ACK, late -->     2.4B after the last copy; the timer has 4B to run
 *             <-- data, and again
 *
 * The next RTO is then 4B if the backoff is kept and B if it is dropped, but
 * near 2.7B or 6B if the ACK was timed from the last copy or the first.
 */
#include "probe/moves.h"

static enum outcome ack_ambiguously(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    const struct flight *flight = &trial->client.flight;
    if (!reply_goes_on(trial, 0))
        return STEP_OVER;
    const instant due = flight->resent + duration_scale(flight->gap, 1.2) - trial->client.rtt;
    /* At its cap the timer wins, and there is nothing to learn. */
    if (flight->resends > 2)
        return STEP_OVER;
    if (!trial_reached(trial, due, now))
        return STEP_WAITS;
    ack_flight(trial, now);
    return STEP_DONE;
}

static const struct step script[] = {
    {move_warm_up, .count = 6, .keep = 1},
    {move_withhold, .count = 2},
    {.run = ack_ambiguously},
    {move_train, .count = 0},
    {move_withhold, .count = 1},
    {0},
};

static const struct variant variants[] = {{script, .copies = 3, .supply = 2, .packets = 14}, {0}};

const struct experiment experiment_karn = {
    "karn", "acknowledge a resent segment late, for Karn's rule", "Karn's rule", variants};
