/* Collects short timeouts that start at random moments. A timer with a tick
 * ends them all on one lattice, whose spacing is G (paper 5.1).
 *
 *               <-- data, and again
 *   ACK, late   -->     by a random time
 *               <-- data
 *   ACK         -->     a sample, which clears the backoff
 *               <-- data, and again ...
 *
 * Timestamps show each expiry on the server's own clock, free of the path's
 * jitter. Timer wheels round long timers to coarser steps, so a second variant
 * permits SACK to draw tail loss probes, the shortest timers there are.
 */
#include "probe/liveness.h"
#include "probe/moves.h"

#define LONGEST_RUN (12 * SECOND)

static enum outcome time_out_often(struct trial *trial, const struct step *step, instant now)
{
    struct scratch *scratch = &trial->scratch;
    const struct flight *flight = &trial->client.flight;
    enum outcome outcome = STEP_DONE;
    while ((outcome = await_flight(trial, now)) == STEP_DONE) {
        const bool must_time_out = scratch->phase == 0;
        if (must_time_out && !flight->resends)
            return liveness_watch(trial, LIVENESS_PATIENT, now);
        if (!scratch->due) {
            /* Long enough to reach any phase of a coarse clock, where the timer is long too. */
            const duration spread =
                must_time_out && !trial->variant->sack ? flight->first_gap / 2 : step->spread;
            scratch->due = now + random_between(&trial->random, 0, spread);
            scratch->count += must_time_out;
        }
        if (scratch->count >= step->count || now - trial->client.opened > LONGEST_RUN ||
            !reply_goes_on(trial, 0))
            return STEP_OVER;
        if (!trial_reached(trial, scratch->due, now))
            return STEP_WAITS;
        scratch->phase = must_time_out;
        scratch->due = 0;
        ack_flight(trial, now);
    }
    return outcome;
}

static const struct step script[] = {
    {move_train, .count = 1},
    {time_out_often, .count = 8, .spread = 10 * MILLISECOND},
    {0},
};

/* A probe's timer grows with every round, so these stop early and more of them run. */
static const struct step probe_script[] = {
    {move_train, .count = 1},
    {time_out_often, .count = 4, .spread = 10 * MILLISECOND},
    {0},
};

static const struct variant variants[] = {
    {script, .copies = 4, .supply = 1, .packets = 20, .timestamps = true},
    {probe_script, .copies = 5, .supply = 1, .packets = 12, .segments = 2, .timestamps = true,
     .sack = true},
    {0},
};

const struct experiment experiment_tick = {
    "tick", "cause short timeouts at random moments, for the clock's tick", "the timer's tick",
    variants};
