/* The data ladder, to the connection's death (paper 5.3).
 *
 *   ACKs, promptly -->
 *                  <-- data, again and again
 *   requests       -->     only on a busy ladder; they acknowledge nothing
 *   keep-alive     -->
 *                  <-- ACK while it lives, then RST
 *
 * On some stacks a keep-alive, a request or a full window moves the timer, so
 * the reference is a silent ladder with an open window. An application that closes an idle socket
 * hands it to a shorter limit, so busy and idle ladders both run. One more starts from a long RTO:
 * a limit that is a count gives it as many resends as the others, a deadline fewer.
 */
#include "probe/liveness.h"
#include "probe/moves.h"
#include "probe/survival/controls.h"
#include "probe/survival/reply.h"

/* Often at first, for short keep-alive timeouts; then as seldom as the control allows, or just
 * often enough for one of 5 s. Each reply stays in the server's send buffer, and a full one blocks
 * the application, whose send timeout would then end the ladder. */
#define EARLY_NUDGES (1500 * MILLISECOND)
#define EARLY_PERIOD (30 * SECOND)
#define LATE_NUDGES (4 * SECOND)

/* Where our own segments clear the backoff, a ladder has many short gaps and may never end. */
static bool is_moved_by_us(const struct trial *trial)
{
    const struct flight *flight = &trial->client.flight;
    const struct profile *profile = trial->profile;
    return flight->resends > 2 * profile->silent_ladder.resends + 2 &&
           flight->gap < profile->silent_ladder.gap / 2;
}

static enum outcome stay_idle(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    if (is_moved_by_us(trial))
        return STEP_OVER;
    return liveness_watch(trial, LIVENESS_EAGER, now);
}

/* A request to a closed socket draws an RST of our own making. The keep-alive
 * before each one lets the analyser tell that from a death. */
static void nudge(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (scratch->phase == 1) {
        const instant unanswered = scratch->since + 2 * client->rtt + 200 * MILLISECOND;
        if (client->heard < scratch->since && !trial_reached(trial, unanswered, now))
            return;
        conversation_ask(&client->conversation, REQUEST_BRIEF);
        client_flush(client, now);
        scratch->phase = 0;
    }
    const instant last = time_max(scratch->since, client->flight.first);
    const bool early = last - client->flight.first < EARLY_PERIOD;
    if (!trial_reached(
            trial, last + (early ? EARLY_NUDGES : talk_spacing(trial->profile, LATE_NUDGES)), now))
        return;
    liveness_poke(trial, now);
    *scratch = (struct scratch){.phase = 1, .since = now};
    trial_reached(trial, now + 2 * client->rtt + 200 * MILLISECOND, now);
}

static enum outcome stay_busy(struct trial *trial, const struct step *step, instant now)
{
    if (profile_allows_nudges(trial->profile) && !trial->client.finished)
        nudge(trial, now);
    return stay_idle(trial, step, now);
}

static const struct step busy[] = {{move_warm_up, .count = WARM_ACKS}, {.run = stay_busy}, {0}};
static const struct step idle[] = {{move_warm_up, .count = WARM_ACKS}, {.run = stay_idle}, {0}};

/* A window of one segment is full. This leaves room beyond any congestion window that it built. */
static enum outcome open_window(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    if (!trial->scratch.phase++ && trial->narrow && reply_goes_on(trial, 0)) {
        order_ahead(trial, 1);
        client->window = UINT16_MAX;
        client_ack_to(client, client->received, now);
    }
    return await_flight(trial, now);
}

static enum outcome stay_silent(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    const struct flight *flight = &trial->client.flight;
    if (flight->resends > trial->profile->silent_ladder.resends) {
        trial->profile->silent_ladder.resends = flight->resends;
        trial->profile->silent_ladder.gap = flight->gap;
    }
    return liveness_watch(trial, LIVENESS_SILENT, now);
}

static const struct step silent[] = {
    {move_warm_up, .count = WARM_ACKS},
    {.run = open_window},
    {.run = stay_silent},
    {0},
};

/* One long first sample R makes the RTO 3R. */
static enum outcome start_slow(struct trial *trial, const struct step *step, instant now)
{
    const duration sample = time_min(trial->profile->warm_rto * 8 / 5, step->delay);
    return move_train(trial, &(struct step){.count = step->count, .delay = sample}, now);
}

/* A resend well after the other ladders died already rules out a deadline. */
static enum outcome outlive(struct trial *trial, const struct step *step, instant now)
{
    const struct flight *flight = &trial->client.flight;
    const duration life = trial->profile->warm_life;
    if (life && flight->resent - flight->first - flight->first_gap > life + life / 4)
        return STEP_OVER;
    return stay_busy(trial, step, now);
}

static const struct step slow[] = {
    {start_slow, .count = 2, .delay = 900 * MILLISECOND},
    {.run = outlive},
    {0},
};

static const struct variant variants[] = {
    {silent, .copies = 2, .supply = 1, .packets = 40, .shape = SHAPE_PING_PONG, .to_death = true,
     .prepare = prefer_short_reply},
    {busy, .copies = 3, .supply = 1, .packets = 40, .needs = NEED_NUDGES, .shape = SHAPE_PING_PONG,
     .to_death = true},
    {idle, .copies = 2, .supply = 1, .packets = 40, .shape = SHAPE_PING_PONG, .to_death = true,
     .spare = true, .prepare = prefer_short_reply},
    {slow, .copies = 2, .supply = 1, .packets = 8, .needs = NEED_WARM_RTO, .shape = SHAPE_PING_PONG,
     .to_death = true},
    {0},
};

const struct experiment experiment_ladder = {
    "ladder", "withhold an ACK until the connection dies: silent, busy and idle", "the data ladder",
    variants};
