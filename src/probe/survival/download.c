/* An outage in the middle of a long reply, while the application's send timeout runs.
 *
 *   request, ACKs -->
 *                 <-- data, again and again, all ignored for the outage's length
 *                 <-- data again, if the kernel has not given up
 *   ACKs          -->
 *                 <-- more than buffers can hold; or what they held, and FIN
 */
#include "probe/survival/download.h"

#include "probe/moves.h"
#include "probe/survival/parts.h"

enum {
    /* Many trials warm up at once, so they do it gently. */
    WARM_WINDOW = 16384,
    FULL_WINDOW = 65520,
    ACKS_PER_WINDOW = 4,
    /* A sender that trickles is acknowledged less and less often, to stay within DOWNLOAD_ACKS. */
    ACKS_PER_SLOWDOWN = 64,
    ACK_REPEATS = 3,    /* during a pause, which a lost one would cause */
    BANNER_BYTES = 512, /* less than a full segment, so no part of a stream */
};

#define LONG_REPLY_BYTES (1U << 20)
#define ACK_DELAY (4 * MILLISECOND)
/* A pause this long ends a reply. */
#define END_OF_REPLY (2 * SECOND)
#define QUICK_RUN (30 * SECOND)

/* Acknowledges until `bytes` of the reply have come, or it has stopped. False while it goes on. */
static bool take_up_to(struct trial *trial, uint32_t bytes, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (client->finished || reply_bytes(trial) >= bytes || scratch->count >= DOWNLOAD_ACKS)
        return true;
    if (client_has_flight(client)) {
        const duration delay = ACK_DELAY * (1 + scratch->count / ACKS_PER_SLOWDOWN);
        if (client->received - client->acked < client->window / ACKS_PER_WINDOW &&
            !trial_reached(trial, client->flight.first + delay, now))
            return false;
        client_ack_to(client, client->received, now);
        scratch->count++;
        scratch->strikes = 0;
    }
    const duration spacing = (4 * client->rtt + END_OF_REPLY) / (ACK_REPEATS + 1);
    while (trial_reached(trial, client->acked_at + (scratch->strikes + 1) * spacing, now)) {
        if (scratch->strikes == ACK_REPEATS)
            return true;
        client_repeat_ack(client, now);
        scratch->count++;
        scratch->strikes++;
    }
    return false;
}

bool plan_has_downloads(const struct plan *plan)
{
    return plan->outage_count || plan->only || plan->max_time > QUICK_RUN;
}

/* Discovery takes a short lull for the end of a reply, and one lost packet makes such a lull. So
 * only the control, which is more patient, may call a reply short. */
static bool download_may_be_possible(const struct trial *trial)
{
    const struct plan *plan = trial->plan;
    const uint32_t least = service_of(plan) == TRIAL_HTTP ? 1 : BANNER_BYTES;
    return trial->profile->replies[REQUEST_FULL].first >= least && plan_has_downloads(plan);
}

enum readiness reply_is_long(const struct trial *trial)
{
    const struct survival_notes *notes = &trial->profile->survival;
    if (notes->download_size >= LONG_REPLY_BYTES)
        return READY_GO;
    return download_may_be_possible(trial) && !notes->sized ? READY_WAIT : READY_LEAVE_OUT;
}

static enum outcome take_undisturbed(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    trial->client.window = FULL_WINDOW;
    uint32_t *size = &trial->profile->survival.download_size;
    *size = (uint32_t)time_max(*size, reply_bytes(trial));
    const uint32_t most = trial->copy ? TRIAL_WARM_BYTES + TRIAL_PROOF_BYTES : LONG_REPLY_BYTES;
    if (!take_up_to(trial, most, now))
        return STEP_WAITS;
    if (trial->client.finished || reply_bytes(trial) < most)
        announce_trial(trial, now); /* here it says that the reply has ended */
    return STEP_OVER;
}

const struct step download_control_script[] = {{.run = move_ask}, {.run = take_undisturbed}, {0}};

void prepare_download_control(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_DOWNLOAD, TRIAL_CONTROL);
}

enum readiness download_control_is_ready(const struct trial *trial)
{
    if (trial->round || !download_may_be_possible(trial))
        return READY_LEAVE_OUT;
    return trial->copy ? reply_is_long(trial) : READY_GO;
}

void end_download_control(struct trial *trial, enum outcome outcome)
{
    trial->profile->survival.sized |= outcome == STEP_OVER;
}

enum outcome move_start_download(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    struct client *client = &trial->client;
    client->window = WARM_WINDOW;
    if (!take_up_to(trial, TRIAL_WARM_BYTES, now))
        return STEP_WAITS;
    if (client->finished || reply_bytes(trial) < TRIAL_WARM_BYTES)
        return STEP_SPOILED;
    return await_flight(trial, now);
}

enum outcome resume_download(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    struct scratch *scratch = &trial->scratch;
    if (!scratch->sequence) {
        scratch->sequence = reply_bytes(trial) + TRIAL_PROOF_BYTES;
        client->window = FULL_WINDOW;
        client_ack_to(client, client->received, now);
    }
    return take_up_to(trial, scratch->sequence, now) ? STEP_OVER : STEP_WAITS;
}

bool download_was_cut(const struct trial *trial)
{
    const struct client *client = &trial->client;
    const uint32_t size = trial->profile->survival.download_size;
    return (client->finished || client->state == CLIENT_RESET) &&
           reply_bytes(trial) < TRIAL_WHOLE_SHARE * size;
}

enum phase {
    UNANNOUNCED,
    SILENT,
    RESUMED
};

static enum outcome ride_out(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    if (trial->scratch.phase == UNANNOUNCED) {
        announce_trial(trial, now);
        enter_phase(trial, SILENT, now);
    }
    if (trial->scratch.phase == SILENT) {
        const enum outcome outcome =
            await_resend_after(trial, trial->client.flight.first + trial->outage, now);
        if (outcome != STEP_DONE)
            return outcome;
        enter_phase(trial, RESUMED, now);
    }
    return resume_download(trial, now);
}

const struct step download_script[] = {
    {.run = move_ask},
    {.run = move_start_download},
    {.run = ride_out},
    {0},
};

void prepare_download(struct trial *trial, struct offer *offer)
{
    sign_trial(trial, offer, STATE_DOWNLOAD, trial->outage);
}

enum readiness download_is_ready(const struct trial *trial)
{
    return copy_fits(trial) == READY_GO ? reply_is_long(trial) : READY_LEAVE_OUT;
}
