/* The SYN-ACK ladder: the RTO before any RTT sample (paper 5.4).
 *
 *   SYN -->
 *       <-- SYN-ACK, again and again, until one is overdue
 *   ACK -->
 *       <-- RST if the server has given up
 */
#include "probe/liveness.h"
#include "probe/moves.h"

enum {
    LATE_ACKS = 3
};

/* A server that has not resent by now keeps no state: SYN cookies. */
#define FIRST_PATIENCE (8 * SECOND)

static enum outcome outwait(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    const struct flight *flight = &client->flight;
    if (client->state == CLIENT_SYN_ANSWERED) {
        /* A coarse clock shortens the first gap, so the second may be over twice as long. Two
         * like gaps are no cap yet: some stacks start with them. */
        const double reach = flight->resends > 2 && flight_is_level(flight) ? 1.3
                             : flight->resends == 1                         ? 3.3
                                                                            : 2.3;
        const duration patience =
            flight->resends ? duration_scale(flight->gap, reach) + client->rtt : FIRST_PATIENCE;
        if (!trial_reached(trial, flight->resent + patience, now))
            return STEP_WAITS;
        ack_flight(trial, now);
        trial->scratch.since = now;
    }
    if (client->heard > trial->scratch.since)
        return STEP_OVER;
    if (trial->scratch.count == LATE_ACKS)
        return liveness_control(trial, now);
    const duration spacing = 2 * client->rtt + 300 * MILLISECOND;
    while (trial_reached(trial, trial->scratch.since + spacing * (trial->scratch.count + 1), now)) {
        if (++trial->scratch.count == LATE_ACKS)
            return liveness_control(trial, now);
        client_poke(client, now);
    }
    return STEP_WAITS;
}

static const struct step script[] = {{.run = outwait}, {0}};

static const struct variant variants[] = {
    {script, .copies = 4, .packets = 6, .shape = SHAPE_WIDE, .request = REQUEST_BRIEF},
    {0},
};

const struct experiment experiment_synack = {
    "synack", "ignore the SYN-ACK until the server gives up", "the SYN-ACK ladder", variants};
