#include "probe/survival/controls.h"

#include "probe/moves.h"
#include "probe/survival/parts.h"
#include "probe/survival/watch.h"

enum {
    ROOM_FOR_CONTROLS = 3, /* connections: both, and a trial */
    IDLE_SHARE = 3,        /* it talks within this part of the idle time that is tolerated */
};

#define NOTE_SPACING (2 * SECOND)
#define LEAST_TALK_SPACING SECOND
#define MOST_TALK_SPACING (20 * SECOND)
/* A control outstays what it is to explain by this much. */
#define MARGIN (2 * SECOND)

enum phase {
    UNANNOUNCED,
    WATCHING,
    CONFIRMING
};

/* Under --outage it also ends unasked, or on a small host it could keep the trials out for good. */
static bool has_watched(struct trial *trial, instant now)
{
    const duration outage = longest_outage(trial->plan);
    const duration watch = idle_watch(trial->plan, outage);
    const duration close = trial->profile->survival.latest_close;
    const instant since = trial->scratch.since;
    if (trial->alone)
        return trial_reached(trial, since + (close ? time_max(watch, close + MARGIN) : watch), now);
    return outage && trial_reached(trial, since + 2 * (watch + outage) + MARGIN, now);
}

/* False once the connection is closed. */
static bool keep_up(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    if (client_has_flight(client))
        client_ack_to(client, client->received, now);
    if (trial->scratch.phase == UNANNOUNCED && !client->finished) {
        announce_trial(trial, now);
        enter_phase(trial, WATCHING, now);
    }
    return !client->finished;
}

static enum outcome keep_silent(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    if (!keep_up(trial, now) || reply_bytes(trial) > 2 * PROFILE_ENDLESS)
        return STEP_OVER;
    if (trial->scratch.phase == WATCHING) {
        duration *tolerated = &trial->profile->survival.tolerated_idle;
        *tolerated = time_max(*tolerated, now - trial->scratch.since);
        if (*tolerated < IDLE_SHARE * MOST_TALK_SPACING)
            trial_reached(trial, now + NOTE_SPACING, now);
        if (!has_watched(trial, now))
            return STEP_WAITS;
        enter_phase(trial, CONFIRMING, now);
    }
    return confirm_life(trial, false, now);
}

duration talk_spacing(const struct profile *profile, duration least)
{
    return time_max(least,
                    time_min(profile->survival.tolerated_idle / IDLE_SHARE, MOST_TALK_SPACING));
}

static enum outcome keep_talking(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (scratch->phase != CONFIRMING && !keep_up(trial, now))
        return STEP_OVER;
    if (scratch->phase == WATCHING && has_watched(trial, now))
        enter_phase(trial, CONFIRMING, now);
    if (scratch->phase == CONFIRMING)
        return confirm_life(trial, true, now);
    while (trial_reached(trial, scratch->due, now)) {
        if (!conversation_ask(&client->conversation, trial->request))
            return STEP_OVER;
        client_flush(client, now);
        scratch->due = now + talk_spacing(trial->profile, LEAST_TALK_SPACING);
    }
    return STEP_WAITS;
}

const struct step silent_control_script[] = {
    {.run = move_ask},
    {.run = move_take_reply},
    {.run = keep_silent},
    {0},
};

const struct step talking_control_script[] = {
    {.run = move_ask},
    {.run = move_take_reply},
    {.run = keep_talking},
    {0},
};

void prepare_silent_control(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_WAITING, TRIAL_CONTROL);
}

void prepare_talking_control(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_REPLY, TRIAL_CONTROL);
}

enum readiness talking_control_is_ready(const struct trial *trial)
{
    const unsigned most = plan_connections(trial->plan);
    return service_of(trial->plan) != TRIAL_HTTP && trial->profile->replies[REQUEST_BRIEF].again &&
                   !trial->round && (!most || most >= ROOM_FOR_CONTROLS)
               ? READY_GO
               : READY_LEAVE_OUT;
}
