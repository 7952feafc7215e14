#include "probe/closing.h"

#include "probe/host_cache.h"
#include "probe/queue.h"

/* What a full target gets to free the place of a connection that we have reset. */
#define TIME_TO_CLOSE (20 * MILLISECOND)

uint16_t closing_parting(const struct prober *prober, enum setback setback)
{
    const struct plan *plan = &prober->setup.plan;
    const bool queued = schedule_limit(&prober->schedule) != CEILING_NONE;
    return (uint16_t)(PARTING_SIGNED | (unsigned)setback | (plan->only ? PARTING_CHOSEN : 0) |
                      (plan_ration(plan) ? PARTING_RATIONED : 0) | (queued ? PARTING_QUEUED : 0));
}

static void reset_connection(const struct prober *prober, struct trial *trial, enum setback setback,
                             instant now)
{
    const uint16_t parting = closing_parting(prober, setback);
    const bool more =
        parting & PARTING_QUEUED && schedule_has_queued(&prober->schedule, trial->experiment);
    trial->client.parting = (uint16_t)(parting | (more ? PARTING_MORE : 0));
    client_close(&trial->client, now);
}

void closing_reset_trials(struct prober *prober, enum setback setback, instant now)
{
    ARRAY_EACH(trial, prober->schedule.trials) {
        struct slot *slot = schedule_slot(&prober->schedule, trial);
        reset_connection(prober, trial, slot->stage == STAGE_LINGERING ? SETBACK_NONE : setback,
                         now);
        *slot = (struct slot){.wake = NEVER, .stage = slot->stage};
    }
}

void closing_end_run(struct prober *prober, enum setback ending, instant now)
{
    closing_reset_trials(prober, ending, now);
    prober->ending = ending;
    prober->phase_began = prober->posts.wake = now;
    prober->phase =
        prober->profile.rtt && ending != SETBACK_INTERRUPTED ? PHASE_LAST_WORDS : PHASE_DONE;
    if (prober->phase == PHASE_DONE)
        posts_close_all(prober, ending, now);
}

static void end_discovery(struct prober *prober)
{
    struct reply_sizes *replies = prober->profile.replies;
    if (!replies[REQUEST_FULL].first) /* its discovery was unlucky, or it needs a brief request */
        replies[REQUEST_FULL] = replies[REQUEST_BRIEF];
    prober->failures.no_data = !replies[REQUEST_FULL].first;
}

static void note_failures(struct failures *failures, const struct trial *trial)
{
    const struct client *client = &trial->client;
    failures->refused |= client->state == CLIENT_REFUSED;
    failures->reset_at_once |=
        client->state == CLIENT_RESET && trial->experiment == &experiment_discovery;
    if (client->conversation.state == TLS_FAILED)
        failures->tls_failure = tls_failure(client->conversation.tls);
}

/* A refusal, an ICMP error or a local block from a target that never answered is final. */
static bool is_hopeless(const struct prober *prober, const struct trial *trial)
{
    const struct failures *failures = &prober->failures;
    return !prober->profile.rtt && (failures->refused || failures->icmp || failures->send_failure ||
                                    trial->attempts == ROSTER_ATTEMPTS);
}

static void leave_time_to_close(struct prober *prober, instant now)
{
    if (schedule_limit(&prober->schedule) != CEILING_NONE)
        prober->earliest_launch = time_max(prober->earliest_launch, now + TIME_TO_CLOSE);
    run_look_again(prober, now);
}

void closing_review_host_cache(struct prober *prober, instant now)
{
    struct schedule *schedule = &prober->schedule;
    if (!schedule->spares_cache || prober->started == NEVER ||
        host_cache_matters(schedule, now - prober->started, now))
        return;
    schedule->spares_cache = false;
    ARRAY_EACH(trial, schedule->trials) {
        if (schedule_stage(schedule, trial) == STAGE_LINGERING) {
            reset_connection(prober, trial, SETBACK_NONE, now);
            schedule_release(schedule, trial);
        }
    }
    leave_time_to_close(prober, now);
}

static void close_trial(struct prober *prober, struct trial *trial, instant now)
{
    note_failures(&prober->failures, trial);
    if (trial->variant->ended)
        trial->variant->ended(trial, trial->setback ? STEP_SPOILED : STEP_OVER);
    if (!trial->setback && prober->schedule.spares_cache && host_cache_would_learn(trial)) {
        schedule_linger(&prober->schedule, trial);
        schedule_slot(&prober->schedule, trial)->wake = now;
    } else {
        schedule_stop(&prober->schedule, trial, now);
        reset_connection(prober, trial, trial->setback, now);
    }
    if (trial->experiment == &experiment_discovery && !prober->schedule.discoveries_left)
        end_discovery(prober);
    leave_time_to_close(prober, now);
}

void closing_abandon(struct prober *prober, struct trial *trial, enum setback setback, instant now)
{
    trial->setback = setback;
    close_trial(prober, trial, now);
}

void closing_shed_surplus(struct prober *prober, instant now)
{
    struct trial *trial = NULL;
    while ((trial = queue_surplus(&prober->schedule, now)))
        closing_abandon(prober, trial, SETBACK_RESTARTED, now);
}

/* A target that starves connections may only be short of memory for the replies that wait behind
 * narrow windows. Short replies tell: if those starve too, the ceiling is found again. */
static void try_short_replies(struct prober *prober, instant now)
{
    struct schedule *schedule = &prober->schedule;
    if (prober->profile.frugal || !capacity_seems_short_of_memory(&schedule->capacity) ||
        !profile_allows_ping_pong(&prober->profile))
        return;
    prober->profile.frugal = true;
    ARRAY_EACH(trial, schedule->trials)
        if (schedule_stage(schedule, trial) == STAGE_RUNNING && trial->variant->supply &&
            (trial->narrow || !trial->seen.data))
            closing_abandon(prober, trial, SETBACK_RESTARTED, now);
    schedule->capacity.served = (struct ceiling){0};
}

void closing_end_attempt(struct prober *prober, struct trial *trial, instant now)
{
    const bool turned_away = setback_is_refusal(trial->setback);
    close_trial(prober, trial, now);
    if (turned_away) {
        try_short_replies(prober, now);
        closing_shed_surplus(prober, now);
    }
    if (is_hopeless(prober, trial))
        closing_end_run(prober, trial->setback, now);
}
