/* An outage on a waiting connection, from the worst moment: just before a keep-alive.
 *
 *   request, ACK -->
 *                <-- keep-alives, all ignored for the outage's length from the first
 *                <-- one more, or RST
 *   ACK          -->
 *   request or keep-alive -->
 *                <-- an answer, or FIN or RST
 *
 * An outage without end shows the whole ladder of keep-alives.
 */
#include "probe/survival/waiting.h"

#include "probe/liveness.h"
#include "probe/survival/parts.h"
#include "probe/survival/watch.h"

/* Until there are two keep-alives, the next may take the 75 s of BSD and Linux, or as long as the
 * first did. */
#define USUAL_INTERVAL (80 * SECOND)
/* A keep-alive that is this many intervals late is not coming, even if one was lost. */
#define OVERDUE_INTERVALS 2.5
/* Linux's timers are up to an eighth late. */
#define LATE_TIMER 1.15

enum phase {
    UNANNOUNCED,
    WATCHING,
    SILENT,
    CONFIRMING
};

static bool keepalive_is_overdue(struct trial *trial, instant now)
{
    const struct keepalives *seen = &trial->client.keepalives;
    const duration idle = duration_scale(seen->latest - trial->client.acked_at, LATE_TIMER);
    const duration wait =
        seen->gap ? duration_scale(seen->gap, OVERDUE_INTERVALS) : time_max(idle, USUAL_INTERVAL);
    return trial_reached(trial, seen->latest + wait, now);
}

/* STEP_DONE once the server has spoken after the outage, or is not going to. */
static enum outcome sit_out(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    const instant end = trial->outage ? trial->scratch.since + trial->outage : NEVER;
    if (client_has_flight(client)) { /* the application's own heartbeat */
        if (!trial->outage)
            return trial->alone ? STEP_OVER : STEP_WAITS;
        return await_resend_after(trial, end, now);
    }
    client->muted = !trial_reached(trial, end, now);
    if (client->muted && trial->outage)
        return STEP_WAITS;
    return client->keepalives.latest >= end || keepalive_is_overdue(trial, now) ? STEP_DONE
                                                                                : STEP_WAITS;
}

static enum outcome wait_out(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    const struct scratch *scratch = &trial->scratch;
    if (client->finished)
        return STEP_OVER;
    if (scratch->phase == UNANNOUNCED) {
        announce_trial(trial, now);
        client->muted = true;
        client->keepalives = (struct keepalives){0};
        enter_phase(trial, WATCHING, now);
    }
    if (scratch->phase == WATCHING) {
        const instant end = scratch->since + idle_watch(trial->plan, trial->outage);
        if (client->keepalives.count || client_has_flight(client))
            enter_phase(trial, SILENT, client->heard);
        else if (!trial_reached(trial, end, now) || (!trial->outage && !trial->alone))
            return STEP_WAITS;
        else if (!trial->outage)
            return STEP_OVER;
        else
            enter_phase(trial, CONFIRMING, now);
    }
    if (scratch->phase == SILENT) {
        const enum outcome outcome = sit_out(trial, now);
        if (outcome != STEP_DONE)
            return outcome;
        if (client_has_flight(client))
            client_ack_to(client, client->received, now);
        enter_phase(trial, CONFIRMING, now);
    }
    client->muted = false;
    return confirm_life(trial, trial->outage && service_of(trial->plan) != TRIAL_HTTP, now);
}

const struct step waiting_script[] = {
    {.run = move_ask},
    {.run = move_take_reply},
    {.run = wait_out},
    {0},
};

void prepare_waiting(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_WAITING, trial->outage ? trial->outage : TRIAL_OPEN_ENDED);
}

enum readiness waiting_is_ready(const struct trial *trial)
{
    return trial->profile->replies[REQUEST_BRIEF].first >= PROFILE_ENDLESS ? READY_LEAVE_OUT
                                                                           : copy_fits(trial);
}
