/* Stretches the RTO to its cap by delaying ACKs ever longer (paper 5.5).
 *
 *               <-- data
 *   ACK, later  -->     half as late again each time
 *               <-- data, and again: the timer won
 *   ACK         -->     and on from that RTO
 *               <-- data, again, and again just as late: the cap
 */
#include "probe/liveness.h"
#include "probe/moves.h"

enum {
    MOST_FLIGHTS = 60,
    LEVEL_LADDERS = 3,
};

#define FIRST_DELAY (150 * MILLISECOND)
#define LONGEST_DELAY (300 * SECOND)

/* The delay to try after a timeout. A server that keeps its backoff will wait
 * twice as long; one that has just timed out alike twice will not. */
static duration after_timeout(struct trial *trial, bool alike)
{
    const struct flight *flight = &trial->client.flight;
    trial->scratch.streak += flight_is_level(flight);
    trial->scratch.since = flight->first_gap;
    if (flight_is_level(flight))
        return 2 * flight->gap;
    return duration_scale(flight->first_gap, alike ? 0.85 : 1.7);
}

static enum outcome delay_ever_longer(struct trial *trial, const struct step *step, instant now)
{
    struct scratch *scratch = &trial->scratch;
    const struct flight *flight = &trial->client.flight;
    enum outcome outcome = STEP_DONE;
    if (!scratch->span)
        scratch->span = step->delay + trial->client.rtt;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        if (flight->resends) {
            const bool alike = flight->first_gap < duration_scale(scratch->since, 1.15);
            if (alike && flight->resends < 2)
                return liveness_watch(trial, LIVENESS_PATIENT, now);
            /* A random pause, or the next timer would start in step with the server's clock. */
            if (!scratch->due)
                scratch->due = now + random_between(&trial->random, 0, flight->gap / 8);
            if (!trial_reached(trial, scratch->due, now))
                return STEP_WAITS;
            scratch->span = after_timeout(trial, alike);
        } else if (trial_reached(trial, flight->first + scratch->span, now)) {
            scratch->span += scratch->span / 2;
        } else {
            return STEP_WAITS;
        }
        if (scratch->streak == LEVEL_LADDERS || ++scratch->count == MOST_FLIGHTS ||
            scratch->span > LONGEST_DELAY || !reply_goes_on(trial, 0))
            return STEP_OVER;
        scratch->due = 0;
        ack_flight(trial, now);
    }
    return outcome;
}

static const struct step script[] = {
    {move_train, .count = 1},
    {delay_ever_longer, .delay = FIRST_DELAY},
    {0},
};

/* Level gaps show a cap only in a server that is seen to back off below it. */
static const struct step control[] = {{move_withhold, .count = 3}, {0}};

static const struct variant variants[] = {
    {control, .copies = 1, .supply = 1, .packets = 4, .optional = true},
    {script, .copies = 2, .supply = 8, .packets = 40, .optional = true},
    {0},
};

const struct experiment experiment_stretch = {
    "stretch", "delay ACKs ever longer, for the maximum RTO", "the maximum RTO", variants};
