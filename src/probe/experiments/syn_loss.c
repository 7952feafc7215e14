/* The first data segment's RTO after the SYN-ACK timed out (RFC 6298 5.7).
 * Timestamps are off, so the handshake gives no sample.
 *
 *                <-- SYN-ACK, and again
 *   ACK, request -->
 *                <-- data, and again
 */
#include "probe/moves.h"

#define PATIENCE (8 * SECOND)

static enum outcome await_second_synack(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    const struct flight *flight = &trial->client.flight;
    if (flight->resends)
        return STEP_DONE;
    return trial_reached(trial, flight->first + PATIENCE, now) ? STEP_OVER : STEP_WAITS;
}

static const struct step script[] = {
    {.run = await_second_synack},
    {move_train, .count = 1},
    {move_withhold, .count = 1},
    {0},
};

static const struct variant variants[] = {{script, .copies = 3, .supply = 1, .packets = 5}, {0}};

const struct experiment experiment_syn_loss = {
    "syn-loss", "let the SYN-ACK time out, then withhold the first ACK",
    "data after a lost SYN-ACK", variants};
