/* Drives the RTO to its cap in one step, with a timestamp echo that is minutes old.
 *
 *                     <-- data, and again with timestamp t
 *   ACK, echo t - age -->     only the echo can time a resent segment
 *                     <-- data, and again after the longest RTO there is
 *
 * Two ages that give one RTO show a cap. The copies start at random moments,
 * so that one of them loses little to the server's timer slack. Where such old echoes have no
 * effect, the copies start again with younger ones.
 */
#include "probe/liveness.h"
#include "probe/moves.h"

enum {
    IGNORED_FOR_CERTAIN = 2, /* one ACK may have been lost */
};

/* Linux 7.3 discards a sample of over 120 s. This share of each age is under that, and still calls
 * for more than a cap of 64 s. */
#define YOUNGER 0.37
/* A sender that ignores the echo doubles its last timeout at most, and may be late. */
#define MOST_UNMOVED_STEP 2.6

enum phase {
    UNSENT,
    SENT_OLD,
    SENT_YOUNGER
};

static bool wants_younger(const struct profile *profile)
{
    return profile->old_echoes_ignored >= IGNORED_FOR_CERTAIN;
}

/* Leaves the timeout before the echo in scratch.span. */
static enum outcome send_echo(struct trial *trial, duration old_age, instant now)
{
    struct client *client = &trial->client;
    const struct flight *flight = &client->flight;
    if (!trial->scratch.due)
        trial->scratch.due = now + random_between(&trial->random, 0, flight->gap);
    if (!trial_reached(trial, trial->scratch.due, now))
        return STEP_WAITS;

    const bool younger = wants_younger(trial->profile);
    const double age = (double)old_age * (younger ? YOUNGER : 1);
    const double ticks = (uint32_t)(client->echo - flight->first_tsval);
    const double shift = ticks * age / (double)(flight->resent - flight->first);
    if (ticks < 1 || shift > INT32_MAX || !reply_goes_on(trial, 0))
        return STEP_OVER;
    trial->scratch.phase = younger ? SENT_YOUNGER : SENT_OLD;
    trial->scratch.span = flight->gap;
    client->echo -= (uint32_t)shift;
    ack_flight(trial, now);
    return STEP_DONE;
}

static enum outcome judge_timeout(struct trial *trial)
{
    const bool moved =
        trial->client.flight.first_gap > duration_scale(trial->scratch.span, MOST_UNMOVED_STEP);
    if (moved || trial->scratch.phase == SENT_YOUNGER)
        return STEP_DONE;
    trial->profile->old_echoes_ignored++;
    if (!wants_younger(trial->profile))
        return STEP_DONE;
    trial->setback = SETBACK_RESTARTED;
    return STEP_SPOILED;
}

static enum outcome echo_and_time(struct trial *trial, const struct step *step, instant now)
{
    enum outcome outcome =
        trial->scratch.phase == UNSENT ? send_echo(trial, step->delay, now) : STEP_DONE;
    if (outcome == STEP_DONE)
        outcome = await_flight(trial, now);
    if (outcome != STEP_DONE)
        return outcome;
    return trial->client.flight.resends ? judge_timeout(trial)
                                        : liveness_watch(trial, LIVENESS_PATIENT, now);
}

#define SCRIPT(age)                                                                                \
    (const struct step[])                                                                          \
    {                                                                                              \
        {move_warm_up, .count = 2, .keep = 1}, {move_withhold, .count = 1},                        \
            {echo_and_time, .delay = (age)}, {0},                                                  \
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
