#include "probe/prober.h"

#include "probe/budget.h"
#include "probe/closing.h"
#include "probe/protocols.h"
#include "probe/queue.h"
#include "probe/trial.h"
#include "probe/vigil.h"

/* Connections start a random time apart. That spares the server's accept queue,
 * and starts their timers at every phase of its clock. */
#define LEAST_STAGGER (5 * MILLISECOND)
#define MOST_STAGGER (40 * MILLISECOND)
/* On a slow link our own connections build a queue. Past the first, it spaces them further. */
#define HARMLESS_QUEUE (20 * MILLISECOND)
#define MOST_YIELD (400 * MILLISECOND)

/* How often a lingering connection asks whether it still has to. */
#define LINGER_INTERVAL (250 * MILLISECOND)

/* What optional trials get once the others have finished. */
#define GRACE (3 * SECOND)
#define SHORTEST_RUN (10 * SECOND)

static bool runs_trials(const struct prober *prober)
{
    return prober->phase == PHASE_TRIALS;
}

/* The finder also hears of a segment that the link refuses, which no capture shows. */
static int send_watched(void *context, const struct segment *segment)
{
    struct prober *prober = context;
    struct segment sent = *segment;
    sent.time = prober->now;
    finder_add(&prober->finder, &sent, true);
    farewells_note(&prober->farewells, &sent);
    return prober->setup.link.send(prober->setup.link.context, segment);
}

struct prober *prober_new(const struct prober_setup *setup, instant now)
{
    struct prober *prober = memory_new(1, sizeof *prober);
    prober->setup = *setup;
    prober->random.state = setup->seed;
    prober->posts.random.state = ~setup->seed;
    prober->started = prober->end = NEVER;
    prober->next_launch = prober->deadline = now;
    prober->next_port = (size_t)random_between(&prober->random, 0, (int64_t)setup->port_count);
    const struct prober_link watched = {.context = prober, .send = send_watched};
    wire_init(&prober->wire, &watched, budget_for_trials(&setup->plan));
    wire_init(&prober->posts.wire, &watched, budget_for_monitors(&setup->plan));
    request_set_init(&prober->set, &setup->plan.service, &setup->target);
    schedule_init(&prober->schedule, &prober->setup.plan, &prober->profile,
                  setup->port_count - POST_COUNT);
    ARRAY_EACH(trial, prober->schedule.trials) {
        trial->profile = &prober->profile;
        trial->random.state = random_next(&prober->random);
    }
    return prober;
}

void prober_free(struct prober *prober)
{
    if (!prober)
        return;
    ARRAY_EACH(trial, prober->schedule.trials)
        conversation_free(&trial->client.conversation);
    for (enum post post = 0; post < POST_COUNT; post++)
        conversation_free(&prober->posts.monitors[post].client.conversation);
    finder_free(&prober->finder);
    schedule_free(&prober->schedule);
    request_set_free(&prober->set);
    free(prober);
}

void prober_stop(struct prober *prober, instant now)
{
    if (prober_done(prober))
        return;
    prober->now = now;
    prober->failures.interrupted = true;
    closing_end_run(prober, SETBACK_INTERRUPTED, now);
}

static void advance(struct prober *prober, struct trial *trial, instant now)
{
    struct slot *slot = schedule_slot(&prober->schedule, trial);
    if (slot->stage == STAGE_LINGERING) {
        slot->wake = now + LINGER_INTERVAL;
        return;
    }
    unsigned char known[sizeof prober->profile];
    memcpy(known, &prober->profile, sizeof known);
    const struct milestones before = trial->seen;
    const enum outcome outcome = trial_advance(trial, now);
    slot->wake = trial->wake;
    schedule_note_progress(&prober->schedule, trial, before, now);
    if (outcome != STEP_WAITS)
        closing_end_attempt(prober, trial, now);
    else if (memcmp(&before, &trial->seen, sizeof before) != 0 ||
             memcmp(known, (const unsigned char *)&prober->profile, sizeof known) != 0)
        run_look_again(prober, now);
}

static void launch(struct prober *prober, struct trial *trial, instant now)
{
    const struct prober_setup *setup = &prober->setup;
    const uint16_t port = run_free_port(prober);
    if (prober->started == NEVER) {
        prober->started = now;
        prober->end = now + setup->plan.max_time;
    }
    schedule_start(&prober->schedule, trial, port, now);
    const struct endpoint ends[2] = {{setup->source, port}, setup->target};
    trial_open(trial, &prober->wire, &prober->set, ends, now);
    if (!prober->profile.rtt)
        prober->failures.send_failure = prober->wire.failure;
    advance(prober, trial, now);
}

static duration stagger(struct prober *prober)
{
    const struct profile *profile = &prober->profile;
    const duration queue = time_max(0, profile->queue - HARMLESS_QUEUE - profile->rtt / 4);
    return random_between(&prober->random, LEAST_STAGGER, MOST_STAGGER) +
           time_min(4 * queue, MOST_YIELD);
}

/* Starts the next trial if it can start. Returns when to look again. */
static instant launch_next(struct prober *prober, instant now)
{
    instant allowed = now;
    struct trial *trial = queue_next(&prober->schedule, now, &allowed);
    if (!trial)
        return NEVER;
    const struct prober_link *link = &prober->setup.link;
    allowed = time_max(allowed, prober->earliest_launch);
    if (allowed <= now && link->admit)
        allowed = prober->earliest_launch =
            link->admit(link->context, now, trial->variant->packets);
    if (allowed > now)
        return allowed;
    prober->earliest_launch = now + stagger(prober);
    launch(prober, trial, now);
    return prober->earliest_launch;
}

static void end_if_over(struct prober *prober, instant now)
{
    const struct schedule *schedule = &prober->schedule;
    const bool stuck = !schedule->running && prober->next_launch == NEVER &&
                       !prober->finder.restarting && !prober->canary.is_out;
    const bool silent = prober->failures.no_data;
    if (!schedule->left || stuck || silent)
        closing_end_run(prober, SETBACK_POINTLESS, now);
    else if (prober->wire.spent || prober->downloaded > plan_download_bytes(&prober->setup.plan))
        closing_end_run(prober, SETBACK_OVER_BUDGET, now);
    else if (now >= prober->end)
        closing_end_run(prober,
                        prober->end - prober->started < prober->setup.plan.max_time
                            ? SETBACK_OUTLASTED
                            : SETBACK_OUT_OF_TIME,
                        now);
}

static void release_watchers(struct prober *prober, instant now)
{
    struct schedule *schedule = &prober->schedule;
    if (!schedule_only_watchers_left(schedule))
        return;
    ARRAY_EACH(trial, schedule->trials) {
        if (!trial->variant->watches || trial->alone || !runs_trials(prober) ||
            schedule_slot(schedule, trial)->stage != STAGE_RUNNING)
            continue;
        trial->alone = true;
        advance(prober, trial, now);
    }
}

static void run_queue(struct prober *prober, instant now)
{
    if (prober->finder.restarting) { /* until a knock finds the server back */
        prober->next_launch = NEVER;
        return;
    }
    prober->next_launch = launch_next(prober, now);
    release_watchers(prober, now);
    if (!schedule_has_essentials(&prober->schedule))
        prober->end = time_min(prober->end, time_max(now + GRACE, prober->started + SHORTEST_RUN));
}

/* Ends every call into the prober. */
static void settle(struct prober *prober, instant now)
{
    if (runs_trials(prober))
        end_if_over(prober, now);
    instant deadline = prober->posts.wake;
    if (runs_trials(prober)) {
        deadline = time_min(deadline, time_min(prober->end, prober->next_launch));
        for (size_t i = 0; i < prober->schedule.trials.count; i++)
            deadline = time_min(deadline, prober->schedule.slots[i].wake);
    }
    prober->deadline = deadline;
}

void prober_wake(struct prober *prober, instant now)
{
    struct schedule *schedule = &prober->schedule;
    if (prober_done(prober))
        return;
    vigil_note_time(prober, prober->deadline, now);
    for (size_t i = 0; i < schedule->trials.count && runs_trials(prober); i++)
        if (schedule->slots[i].wake <= now)
            advance(prober, &schedule->trials.items[i], now);
    vigil_tend(prober, now);
    if (runs_trials(prober) && prober->next_launch <= now && now < prober->end)
        run_queue(prober, now);
    if (runs_trials(prober))
        closing_review_host_cache(prober, now);
    settle(prober, now);
}

/* An RST of ours leaves only as a connection closes, so one on an open connection is not ours. */
static void take_own(struct prober *prober, struct trial *trial, const struct segment *own,
                     instant now)
{
    const struct client *client = &trial->client;
    if (own->seq - client->offer.iss > client->snd_nxt - client->offer.iss)
        return;
    if (own->icmp_error)
        prober->failures.icmp = own->icmp_error;
    else
        prober->failures.local_reset = true;
    if ((own->icmp_error && client->state != CLIENT_SYN_SENT) ||
        schedule_stage(&prober->schedule, trial) == STAGE_LINGERING)
        return;
    trial->setback = own->icmp_error ? SETBACK_REFUSED : SETBACK_DISTURBED;
    closing_end_attempt(prober, trial, now);
}

/* A banner can give away a service on a port of its own choice. If it does, discovery starts again
 * without HTTP, and a login brings its limits. */
static bool adopt_banner(struct prober *prober, const struct segment *first_data, instant now)
{
    struct service *service = &prober->setup.plan.service;
    if (service->protocol || service->tls || service->dialect == DIALECT_CUSTOM ||
        !service_use_banner(service, first_data->payload, first_data->captured))
        return false;
    posts_close_all(prober, SETBACK_NONE, now);
    request_set_free(&prober->set);
    request_set_init(&prober->set, service, &prober->setup.target);
    ARRAY_EACH(trial, prober->schedule.trials)
        if (trial->client.conversation.requests &&
            schedule_stage(&prober->schedule, trial) == STAGE_RUNNING)
            closing_abandon(prober, trial, SETBACK_RESTARTED, now);
    closing_shed_surplus(prober, now);
    return true;
}

static void take_inbound(struct prober *prober, struct trial *trial, const struct segment *segment,
                         instant now)
{
    const bool greets = trial->seen.open && !trial->seen.data && segment->length &&
                        segment->seq == trial->first_byte;
    if (greets && adopt_banner(prober, segment, now) && trial->client.state == CLIENT_CLOSED)
        return;
    prober->downloaded += trial_is_download(trial) ? segment->length : 0;
    client_receive(&trial->client, segment, now);
    advance(prober, trial, now);
}

void prober_receive(struct prober *prober, const struct segment *segment, instant now)
{
    const bool inbound = endpoint_equal(&segment->src, &prober->setup.target);
    const uint16_t port = inbound ? segment->dst.port : segment->src.port;
    const bool is_routine_echo = !inbound && !segment->icmp_error && !(segment->flags & TCP_RST);
    if (prober_done(prober) || !port || is_routine_echo || (inbound && segment->icmp_error))
        return;
    vigil_note_time(prober, time_min(prober->deadline, segment->time), now);
    if (inbound)
        vigil_hear(prober, segment, now);
    struct trial *trial = schedule_on_port(&prober->schedule, port);
    struct monitor *monitor = posts_on_port(&prober->posts, port);
    if (trial) {
        (inbound ? take_inbound : take_own)(prober, trial, segment, now);
    } else if (inbound && monitor) {
        posts_receive(prober, monitor, segment, now);
        vigil_tend(prober, now);
    } else if (inbound && segment_end(segment) != segment->seq) {
        /* Our RST was lost. A mere ACK needs no answer: it crossed the RST on its way. */
        wire_reject(&prober->wire, segment);
    }
    settle(prober, now);
}

instant prober_deadline(const struct prober *prober)
{
    return prober_done(prober) ? NEVER : prober->deadline;
}

bool prober_done(const struct prober *prober)
{
    return prober->phase == PHASE_DONE;
}
