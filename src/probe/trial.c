#include "probe/trial.h"

#include "packet/purpose.h"
#include "probe/moves.h"
#include "probe/roster.h"

enum {
    /* An MSS of Ethernet's size makes Linux's send buffer large enough for the
     * replies that pile up behind a busy ladder. Brief replies never fill it. */
    PING_PONG_MSS = 1460,
    WIDE_MSS = 1200,
    TIMESTAMP_BYTES = 12,
    PING_PONG_ATTEMPTS = 2,
    MOST_SEGMENTS = 5000,  /* from a server that ignores our window */
    SEGMENTS_PER_ACK = 64, /* in bulk: a whole window */
    /* Of await_flight(), which repeats our ACK after each: about 1 s and 2 s of silence. */
    SPELLS_TO_WIDEN = 2,
    SPELLS_TO_STARVE = 3,
    /* Bytes. Tiny segments take so much of a send buffer that not many more may fit. */
    ALWAYS_BUFFERED = 4096,
    FILTERED_SYNS = 2, /* one may be loss */
};

static uint16_t narrow_segment(const struct trial *trial)
{
    if (trial->tiny_syn_ignored_at)
        return (uint16_t)time_max(profile_segment(trial->profile), PROFILE_SAFE_SEGMENT);
    if (trial->variant->to_death)
        return profile_tail_segment(trial->profile);
    return trial->variant->full_segments ? profile_full_segment(trial->profile)
                                         : profile_segment(trial->profile);
}

static bool would_ping_pong(const struct trial *trial)
{
    const struct variant *variant = trial->variant;
    const bool wanted =
        variant->shape == SHAPE_PING_PONG ||
        (variant->shape == SHAPE_NARROW && variant->segments <= 1 && trial->profile->frugal);
    return wanted && profile_allows_ping_pong(trial->profile) &&
           trial->attempts - trial->excused < PING_PONG_ATTEMPTS;
}

bool trial_would_be_narrow(const struct trial *trial)
{
    return trial->variant->shape != SHAPE_WIDE && !would_ping_pong(trial);
}

static enum request next_request(const struct trial *trial)
{
    return would_ping_pong(trial) ? REQUEST_BRIEF : trial->variant->request;
}

bool trial_may_hold_worker(const struct trial *trial)
{
    const struct reply_sizes *replies = trial->profile->replies;
    if (trial_is_download(trial))
        return true;
    if (!trial->variant->supply && trial->experiment != &experiment_discovery)
        return false;
    if (trial->client.state == CLIENT_CLOSED)
        return replies[next_request(trial)].first > ALWAYS_BUFFERED;
    if (replies[trial->request].first >= PROFILE_ENDLESS)
        return true;
    return trial->seen.data ? bytes_to_come(trial) > ALWAYS_BUFFERED
                            : replies[trial->request].first > ALWAYS_BUFFERED;
}

static void choose_shape(struct trial *trial, struct offer *offer)
{
    const struct variant *variant = trial->variant;
    const bool ping_pong = would_ping_pong(trial);
    trial->narrow = trial_would_be_narrow(trial);
    trial->request = next_request(trial);
    trial->segment = ping_pong ? PING_PONG_MSS : trial->narrow ? narrow_segment(trial) : WIDE_MSS;
    /* The SYN adds room for timestamps. A target that declines them would fill it with data, and
     * might then find the window too small for a segment. */
    const bool declined = offer->timestamps && trial->narrow && !trial->profile->timestamps;
    offer->mss = (uint16_t)(trial->segment - (declined ? TIMESTAMP_BYTES : 0));
    const int64_t narrow_window = trial->segment * time_max(variant->segments, 1);
    offer->window =
        trial->narrow ? (uint16_t)time_min(narrow_window, MARK_WINDOW_MOST) : MARK_WINDOW_MOST;
}

void trial_open(struct trial *trial, struct wire *wire, const struct request_set *set,
                const struct endpoint ends[2], instant now)
{
    const uint64_t bits = random_next(&trial->random);
    struct offer offer = {
        .local = ends[0],
        .remote = ends[1],
        .iss = mark_sequence(MARK_EXPERIMENT,
                             purpose_bits(purpose_named(trial->experiment->name), (uint16_t)bits)),
        .tsval = (uint32_t)(bits >> 34),
        .timestamps = trial->variant->timestamps,
        .sack = trial->variant->sack,
    };
    choose_shape(trial, &offer);
    trial->attempts++;
    trial->step = trial->variant->script;
    trial->scratch = (struct scratch){0};
    trial->liveness = (struct liveness){0};
    trial->dry_spells = trial->samples = 0;
    trial->warm = false;
    trial->seen = (struct milestones){0};
    trial->widened = false;
    if (trial->variant->prepare)
        trial->variant->prepare(trial, &offer);
    client_open(&trial->client, wire, &offer, set, now);
}

/* A lost SYN is never resent: a new connection gives an RTT that is not in doubt. */
static duration syn_patience(const struct trial *trial)
{
    const duration rtt = trial->profile->rtt;
    const int64_t attempts = time_min(trial->attempts, ROSTER_ATTEMPTS);
    return rtt ? 2 * rtt + 250 * MILLISECOND * attempts : SECOND * attempts;
}

static uint32_t bytes_received(const struct trial *trial)
{
    return trial->client.received - trial->first_byte - trial->client.finished;
}

/* Some firewalls drop a SYN with a tiny MSS. A full host drops any, so the firewall is to blame
 * only if the same trial, with a usual MSS, is answered under no lighter a load. */
static void check_for_mss_filter(struct trial *trial)
{
    struct profile *profile = trial->profile;
    if (trial->tiny_syn_ignored_at && trial->load.others + 1 >= trial->tiny_syn_ignored_at &&
        !profile->narrow_worked && ++profile->tiny_syns_filtered >= FILTERED_SYNS)
        profile_raise_segment(profile, PROFILE_SAFE_SEGMENT);
    trial->tiny_syn_ignored_at = 0;
}

static void update_milestones(struct trial *trial)
{
    const struct client *client = &trial->client;
    struct milestones *seen = &trial->seen;
    if (!seen->synack) {
        trial->first_byte = client->received;
        check_for_mss_filter(trial);
    }
    seen->synack = true;
    seen->resent_synack |= client->state == CLIENT_SYN_ANSWERED && client->flight.resends;
    seen->data |= bytes_received(trial) > 0;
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
    profile->resends_data |=
        client->state == CLIENT_OPEN && trial->seen.data && client->flight.resends;
    if (profile->control_heard < profile->control_asked && client->heard >= profile->control_asked)
        profile->control_heard = client->heard;
    const duration rto = client->flight.first_gap;
    if (trial->warm && rto && (!profile->warm_rto || rto < profile->warm_rto))
        profile->warm_rto = rto;
    /* A short header may fit a window that the body is held back from. */
    const int64_t proof = time_min(trial->segment, profile->replies[trial->request].first);
    profile->narrow_worked |= trial->narrow && !trial->widened && trial->seen.data &&
                              trial->segment <= profile_tail_segment(profile) &&
                              bytes_received(trial) >= proof;
}

static enum outcome spoil(struct trial *trial, enum setback setback)
{
    trial->setback = setback;
    return STEP_SPOILED;
}

/* Silence on a narrow connection means that the sender waits for a larger window, or that it is
 * too busy. Opening the window tells which, and what then arrives shows the size that it wants. */
static enum outcome watch_for_silence(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    if (trial->narrow && !trial->widened && !trial->profile->narrow_worked &&
        trial->dry_spells >= SPELLS_TO_WIDEN && !client_has_flight(client)) {
        trial->widened = true;
        client->window = MARK_WINDOW_MOST;
        client_repeat_ack(client, now);
    }
    const bool starved = trial->dry_spells >= SPELLS_TO_STARVE && !client_has_flight(client) &&
                         (trial->widened || !trial->seen.data);
    return starved ? spoil(trial, SETBACK_STARVED) : STEP_WAITS;
}

static enum outcome learn_window(struct trial *trial)
{
    const struct client *client = &trial->client;
    const uint32_t wanted = client->flight.first_end - client->acked;
    const bool was_tiny = trial->segment < PROFILE_SAFE_SEGMENT;
    if (!trial->profile->narrow_worked)
        profile_raise_segment(trial->profile,
                              wanted > trial->segment || was_tiny ? wanted : 2U * trial->segment);
    return spoil(trial, SETBACK_RESTARTED);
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

static enum outcome await_synack(struct trial *trial, instant now)
{
    if (!trial_reached(trial, trial->client.opened + syn_patience(trial), now))
        return STEP_WAITS;
    const bool tiny = trial->narrow && trial->segment < PROFILE_SAFE_SEGMENT;
    if (tiny && !trial->profile->narrow_worked)
        trial->tiny_syn_ignored_at = trial->load.others + 1;
    return spoil(trial, SETBACK_IGNORED);
}

static enum outcome take_reset(struct trial *trial, instant now)
{
    if (trial->warm && trial->variant->to_death &&
        (trial->variant->needs & NEED_NUDGES || !profile_allows_nudges(trial->profile)))
        trial->profile->warm_life = now - trial->client.flight.first;
    if (trial->warm && trial->variant->to_death) {
        trial->profile->last_death.resends = trial->client.flight.resends;
        trial->profile->last_death.silence = now - trial->client.flight.resent;
    }
    /* A reset in the last step is an answer. Any sooner it is an accident. */
    if (!trial->step[1].run)
        return STEP_OVER;
    return spoil(trial, trial->seen.data ? SETBACK_RESET : SETBACK_DISMISSED);
}

enum outcome trial_advance(struct trial *trial, instant now)
{
    struct client *client = &trial->client;
    trial->wake = NEVER;
    if (client->state == CLIENT_SYN_SENT)
        return await_synack(trial, now);
    if (client->state == CLIENT_REFUSED)
        return spoil(trial, SETBACK_REFUSED);
    if (client->conversation.state == TLS_FAILED)
        return spoil(trial, SETBACK_DISTURBED);
    if (client->state == CLIENT_RESET)
        return take_reset(trial, now);
    const unsigned bulk = trial_is_download(trial) ? trial->variant->bulk_packets : 0;
    if (client->segments > MOST_SEGMENTS + SEGMENTS_PER_ACK * bulk)
        return STEP_OVER;

    update_milestones(trial);
    update_profile(trial);
    if (client->finished && !trial->seen.data && trial->variant->supply)
        return spoil(trial, SETBACK_DISMISSED);
    if (trial->widened && client_has_flight(client))
        return learn_window(trial);

    const uint32_t acked = client->acked;
    const enum outcome outcome = run_script(trial, now);
    trial->samples += client->acked != acked;
    trial->seen.open |= client->state == CLIENT_OPEN;
    if (outcome == STEP_SPOILED && !trial->setback)
        return spoil(trial, client_has_flight(client) ? SETBACK_DISTURBED : SETBACK_STARVED);
    if (outcome != STEP_WAITS)
        return outcome;
    client_wake(client, now);
    trial->wake = time_min(trial->wake, client->resend_at);
    return watch_for_silence(trial, now);
}
