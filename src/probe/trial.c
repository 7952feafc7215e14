#include "probe/trial.h"

enum {
    /* An MSS of Ethernet's size makes Linux's send buffer large enough for the
     * replies that pile up behind a busy ladder. Brief replies never fill it. */
    PING_PONG_MSS = 1460,
    WIDE_MSS = 1200,
    PING_PONG_ATTEMPTS = 2,
    MOST_SEGMENTS = 5000, /* from a server that ignores our window */
};

static uint16_t narrow_segment(const struct trial *trial)
{
    if (trial->variant->to_death)
        return profile_tail_segment(trial->profile);
    return trial->variant->full_segments ? profile_full_segment(trial->profile)
                                         : profile_segment(trial->profile);
}

static void choose_shape(struct trial *trial, struct offer *offer)
{
    const struct variant *variant = trial->variant;
    const bool ping_pong = variant->shape == SHAPE_PING_PONG &&
                           profile_allows_ping_pong(trial->profile) &&
                           trial->attempts < PING_PONG_ATTEMPTS;
    trial->narrow = !ping_pong && variant->shape != SHAPE_WIDE;
    trial->request = ping_pong ? REQUEST_BRIEF : variant->request;
    trial->segment = ping_pong ? PING_PONG_MSS : trial->narrow ? narrow_segment(trial) : WIDE_MSS;
    offer->mss = trial->segment;
    offer->window = trial->narrow
                        ? (uint16_t)(trial->segment * (variant->segments ? variant->segments : 1))
                        : MARK_WINDOW_MOST;
}

void trial_open(struct trial *trial, struct wire *wire, const struct request_set *set,
                const struct endpoint ends[2], instant now)
{
    const bool is_outage = trial->experiment == &experiment_outage;
    const uint64_t bits = random_next(&trial->random);
    struct offer offer = {
        .local = ends[0],
        .remote = ends[1],
        .iss = mark_sequence(is_outage ? MARK_OUTAGE : MARK_EXPERIMENT, (uint16_t)bits),
        .tsval = (uint32_t)(is_outage ? (uint64_t)(trial->outage / MILLISECOND) : bits >> 34),
        .timestamps = trial->variant->timestamps,
        .sack = trial->variant->sack,
    };
    choose_shape(trial, &offer);
    trial->attempts++;
    trial->step = trial->variant->script;
    trial->scratch = (struct scratch){0};
    trial->liveness = (struct liveness){0};
    trial->dry_spells = 0;
    trial->warm = false;
    client_open(&trial->client, wire, &offer, set, now);
}

/* A lost SYN is never resent: a new connection gives an RTT that is not in doubt. */
static duration syn_patience(const struct trial *trial)
{
    const duration rtt = trial->profile->rtt;
    return rtt ? 2 * rtt + 250 * MILLISECOND * trial->attempts : SECOND * trial->attempts;
}

static void update_profile(const struct trial *trial)
{
    const struct client *client = &trial->client;
    struct profile *profile = trial->profile;
    if (!profile->rtt || client->rtt < profile->rtt)
        profile->rtt = time_max(client->rtt, 1);
    if (client->opened > profile->queue_seen) {
        profile->queue_seen = client->opened;
        profile->queue = client->rtt - profile->rtt;
    }
    profile->timestamps |= client->timestamps;
    const duration rto = client->flight.first_gap;
    if (trial->warm && rto && (!profile->warm_rto || rto < profile->warm_rto))
        profile->warm_rto = rto;
    profile->narrow_worked |=
        trial->narrow && client->state == CLIENT_OPEN && client_has_flight(client);
}

static enum outcome run_script(struct trial *trial, instant now)
{
    while (trial->step->run) {
        const enum outcome outcome = trial->step->run(trial, trial->step, now);
        if (outcome != STEP_DONE)
            return outcome;
        trial->step++;
        trial->scratch = (struct scratch){0};
    }
    return STEP_OVER;
}

enum outcome trial_advance(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    trial->wake = NEVER;
    if (client->state == CLIENT_SYN_SENT) {
        if (!trial_reached(trial, client->opened + syn_patience(trial), now))
            return STEP_WAITS;
        trial->profile->narrow_failed |= trial->narrow;
        return STEP_SPOILED;
    }
    if (client->state == CLIENT_REFUSED || client->conversation.state == TLS_FAILED)
        return STEP_SPOILED;
    /* A reset in the last step is an answer. Any sooner it is an accident. */
    if (client->state == CLIENT_RESET) {
        if (trial->warm && trial->variant->to_death &&
            (trial->variant->needs & NEED_NUDGES || !profile_allows_nudges(trial->profile)))
            trial->profile->warm_life = now - client->flight.first;
        return trial->step[1].run ? STEP_SPOILED : STEP_OVER;
    }
    if (client->segments > MOST_SEGMENTS)
        return STEP_OVER;

    update_profile(trial);
    const enum outcome outcome = run_script(trial, now);
    if (outcome == STEP_WAITS) {
        client_wake(client, now);
        trial->wake = time_min(trial->wake, client->resend_at);
    }
    return outcome;
}
