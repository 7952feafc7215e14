/* An outage with a short reply in flight.
 *
 *   ACKs, promptly -->
 *                  <-- data, again and again, all ignored for the outage's length
 *                  <-- data again, if the server has not given up
 *   ACK            -->
 *                  <-- the rest of the reply
 *   request        -->     unless the service is HTTP, where the reply is all that counts
 *                  <-- an answer, or FIN or RST
 */
#include "probe/survival/reply.h"

#include "probe/moves.h"
#include "probe/survival/parts.h"

enum phase {
    UNANNOUNCED,
    SILENT,
    DRAINING,
    CONFIRMING
};

/* One step, so that an RST at any point is the trial's answer and no reason to repeat it. */
static enum outcome ride_out(struct trial *trial, const struct step *step, instant now)
{
    struct client *client = &trial->client;
    const struct scratch *scratch = &trial->scratch;
    if (scratch->phase == UNANNOUNCED) {
        announce_trial(trial, now);
        enter_phase(trial, SILENT, now);
    }
    if (scratch->phase == SILENT) {
        const enum outcome outcome =
            await_resend_after(trial, client->flight.first + trial->outage, now);
        if (outcome != STEP_DONE)
            return outcome;
        client->window = MARK_WINDOW_MOST;
        enter_phase(trial, DRAINING, now);
    }
    if (scratch->phase == DRAINING) {
        if (move_take_reply(trial, step, now) == STEP_WAITS)
            return STEP_WAITS;
        if (service_of(trial->plan) == TRIAL_HTTP)
            return STEP_OVER;
        enter_phase(trial, CONFIRMING, now);
    }
    return confirm_life(trial, true, now);
}

const struct step reply_script[] = {
    {move_warm_up, .count = WARM_ACKS, .keep = 1},
    {.run = ride_out},
    {0},
};

void prefer_short_reply(struct trial *trial, struct offer *offer)
{
    (void)offer;
    const struct reply_sizes *replies = trial->profile->replies;
    const struct reply_sizes *brief = &replies[REQUEST_BRIEF];
    if (replies[REQUEST_FULL].first >= PROFILE_ENDLESS && brief->first &&
        brief->first < PROFILE_ENDLESS && !brief->again)
        trial->request = REQUEST_BRIEF;
}

void prepare_reply(struct trial *trial, struct offer *offer)
{
    prefer_short_reply(trial, offer);
    sign_trial(trial, offer, STATE_REPLY, trial->outage);
}
