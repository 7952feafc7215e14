#include "probe/prober.h"

#include <math.h>

#include "probe/failures.h"
#include "probe/liveness.h"
#include "probe/roster.h"
#include "probe/trial.h"

/* Connections start a random time apart. That spares the server's accept queue,
 * and starts their timers at every phase of its clock. */
#define LEAST_STAGGER (5 * MILLISECOND)
#define MOST_STAGGER (40 * MILLISECOND)
/* On a slow link our own connections build a queue. Past the first, it spaces them further. */
#define HARMLESS_QUEUE (20 * MILLISECOND)
#define MOST_YIELD (400 * MILLISECOND)

/* What optional trials get once the others have finished. */
#define GRACE (3 * SECOND)
#define SHORTEST_RUN (10 * SECOND)

enum stage {
    STAGE_QUEUED,
    STAGE_RUNNING,
    STAGE_FINISHED,
};

/* Kept apart from the trials, so that the searches made for every segment stay in cache. */
struct slot {
    instant wake;
    uint16_t port; /* 0 unless running */
    uint8_t stage; /* enum stage */
    bool optional;
};

struct prober {
    struct prober_setup setup;
    struct wire wire;
    struct request_set set;
    struct profile profile;
    struct failures failures;
    struct random random;
    roster trials;
    struct slot *slots;
    size_t next_port;
    size_t running, discoveries_left, essential_left, left;
    instant started; /* NEVER before the first SYN */
    instant end;
    instant next_launch; /* NEVER while nothing can start */
    instant last_launch;
    bool done;
};

struct prober *prober_new(const struct prober_setup *setup, instant now)
{
    struct prober *prober = memory_new(1, sizeof *prober);
    prober->setup = *setup;
    prober->random.state = setup->seed;
    prober->started = prober->end = NEVER;
    prober->next_launch = now;
    prober->next_port = (size_t)random_between(&prober->random, 0, (int64_t)setup->port_count);
    wire_init(&prober->wire, &setup->link, plan_budget(&setup->plan));
    request_set_init(&prober->set, &setup->plan.service, &setup->target);

    prober->trials = roster_for(&setup->plan);
    prober->left = prober->trials.count;
    prober->slots = memory_new(prober->trials.count, sizeof *prober->slots);
    for (size_t i = 0; i < prober->trials.count; i++) {
        struct trial *trial = &prober->trials.items[i];
        trial->profile = &prober->profile;
        trial->random.state = random_next(&prober->random);
        /* Whatever the user asked for by name is worth waiting for. */
        const bool optional = trial->variant->optional && !setup->plan.only;
        prober->slots[i] = (struct slot){.wake = NEVER, .optional = optional};
        prober->essential_left += !optional;
        prober->discoveries_left += trial->experiment == &experiment_discovery;
    }
    return prober;
}

void prober_free(struct prober *prober)
{
    if (!prober)
        return;
    ARRAY_EACH(trial, prober->trials)
        conversation_free(&trial->client.conversation);
    ARRAY_FREE(prober->trials);
    request_set_free(&prober->set);
    free(prober->slots);
    free(prober);
}

static void end_run(struct prober *prober, instant now)
{
    ARRAY_EACH(trial, prober->trials)
        client_close(&trial->client, now);
    prober->done = true;
}

void prober_stop(struct prober *prober, instant now)
{
    prober->failures.interrupted |= !prober->done;
    end_run(prober, now);
}

static void finish(struct prober *prober, size_t index, instant now)
{
    prober->slots[index].stage = STAGE_FINISHED;
    prober->left--;
    if (!prober->slots[index].optional && !--prober->essential_left)
        prober->end = time_min(prober->end, time_max(now + GRACE, prober->started + SHORTEST_RUN));
    if (prober->trials.items[index].experiment == &experiment_discovery &&
        !--prober->discoveries_left) {
        struct reply_sizes *replies = prober->profile.replies;
        if (!replies[REQUEST_FULL]
                 .first) /* its discovery was unlucky, or it needs a brief request */
            replies[REQUEST_FULL] = replies[REQUEST_BRIEF];
        prober->failures.no_data = !replies[REQUEST_FULL].first;
    }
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
static bool is_hopeless(const struct prober *prober)
{
    const struct failures *failures = &prober->failures;
    return !prober->profile.rtt && (failures->refused || failures->icmp || failures->send_failure);
}

static void end_attempt(struct prober *prober, size_t index, enum outcome outcome, instant now)
{
    struct trial *trial = &prober->trials.items[index];
    struct slot *slot = &prober->slots[index];
    note_failures(&prober->failures, trial);
    client_close(&trial->client, now);
    *slot = (struct slot){.wake = NEVER, .stage = STAGE_QUEUED, .optional = slot->optional};
    prober->running--;
    const bool exhausted = trial->attempts == ROSTER_ATTEMPTS;
    if (outcome != STEP_SPOILED || exhausted)
        finish(prober, index, now);
    if (is_hopeless(prober) || (exhausted && !prober->profile.rtt))
        end_run(prober, now);
}

static void advance(struct prober *prober, size_t index, instant now)
{
    struct trial *trial = &prober->trials.items[index];
    const bool knew_all = prober->profile.rtt && prober->profile.warm_rto;
    const enum outcome outcome = trial_advance(trial, now);
    prober->slots[index].wake = trial->wake;
    if (outcome != STEP_WAITS)
        end_attempt(prober, index, outcome, now);
    if (prober->next_launch == NEVER && (outcome != STEP_WAITS || !knew_all))
        prober->next_launch = time_max(now, prober->last_launch + LEAST_STAGGER);
}

static size_t slot_of_port(const struct prober *prober, uint16_t port)
{
    size_t index = 0;
    while (index < prober->trials.count && prober->slots[index].port != port)
        index++;
    return index;
}

enum readiness {
    READY,
    READY_LATER,
    READY_NEVER,
};

static enum readiness readiness(const struct prober *prober, size_t index)
{
    enum {
        BEFORE_ANY_ANSWER = 2 /* trials that a target gets until it shows that it is there */
    };
    const struct variant *variant = prober->trials.items[index].variant;
    const struct profile *profile = &prober->profile;
    if (!profile->rtt)
        return index < BEFORE_ANY_ANSWER ? READY : READY_LATER;
    if (!variant->supply)
        return READY;
    if (prober->discoveries_left)
        return READY_LATER;
    if (profile_supply(profile) < variant->supply ||
        (profile->rtt < variant->least_rtt && !prober->setup.plan.only) ||
        (variant->needs & NEED_TIMESTAMPS && !profile->timestamps) ||
        (variant->needs & NEED_NUDGES && !profile_allows_nudges(profile)))
        return READY_NEVER;
    return variant->needs & NEED_WARM_RTO && !profile->warm_rto ? READY_LATER : READY;
}

static void launch(struct prober *prober, size_t index, instant now)
{
    const struct prober_setup *setup = &prober->setup;
    uint16_t port = 0;
    do {
        port = setup->ports[prober->next_port++ % setup->port_count];
    } while (slot_of_port(prober, port) < prober->trials.count);

    if (prober->started == NEVER) {
        prober->started = now;
        prober->end = now + setup->plan.max_time;
    }
    prober->slots[index].stage = STAGE_RUNNING;
    prober->slots[index].port = port;
    prober->running++;
    prober->last_launch = now;
    const struct endpoint ends[2] = {{setup->source, port}, setup->target};
    trial_open(&prober->trials.items[index], &prober->wire, &prober->set, ends, now);
    if (!prober->profile.rtt)
        prober->failures.send_failure = prober->wire.failure;
    advance(prober, index, now);
}

/* Starts the first trial that can start. Returns when to look again. */
static instant launch_next(struct prober *prober, instant now)
{
    for (size_t i = 0; i < prober->trials.count && prober->running < prober->setup.port_count;
         i++) {
        const enum readiness state =
            prober->slots[i].stage == STAGE_QUEUED ? readiness(prober, i) : READY_LATER;
        if (state == READY_NEVER)
            finish(prober, i, now);
        if (state != READY)
            continue;
        const struct prober_link *link = &prober->setup.link;
        const unsigned packets = prober->trials.items[i].variant->packets;
        const instant allowed = link->admit ? link->admit(link->context, now, packets) : now;
        if (allowed > now)
            return allowed;
        launch(prober, i, now);
        const duration queue =
            time_max(0, prober->profile.queue - HARMLESS_QUEUE - prober->profile.rtt / 4);
        return now + random_between(&prober->random, LEAST_STAGGER, MOST_STAGGER) +
               time_min(4 * queue, MOST_YIELD);
    }
    return NEVER;
}

static void end_if_over(struct prober *prober, instant now)
{
    const bool stuck = !prober->running && prober->next_launch == NEVER;
    const bool silent = prober->failures.no_data;
    if (!prober->left || stuck || silent || prober->wire.spent || now >= prober->end)
        end_run(prober, now);
}

void prober_wake(struct prober *prober, instant now)
{
    for (size_t i = 0; i < prober->trials.count && !prober->done; i++)
        if (prober->slots[i].wake <= now)
            advance(prober, i, now);
    if (!prober->done && prober->next_launch <= now && now < prober->end)
        prober->next_launch = launch_next(prober, now);
    if (!prober->done)
        end_if_over(prober, now);
}

/* An RST of ours leaves only as a connection closes, so one on an open connection is not ours. */
static void take_own(struct prober *prober, size_t index, const struct segment *own, instant now)
{
    struct client *client = &prober->trials.items[index].client;
    const bool belongs = own->seq - client->offer.iss <= client->snd_nxt - client->offer.iss;
    if (own->icmp_error && belongs) {
        prober->failures.icmp = own->icmp_error;
        if (client->state == CLIENT_SYN_SENT)
            end_attempt(prober, index, STEP_SPOILED, now);
    } else if (own->flags & TCP_RST && belongs) {
        prober->failures.local_reset = true;
        end_attempt(prober, index, STEP_SPOILED, now);
    } else {
        return;
    }
    prober->next_launch = time_min(prober->next_launch, now + MOST_STAGGER);
}

void prober_receive(struct prober *prober, const struct segment *segment, instant now)
{
    const bool inbound = endpoint_equal(&segment->src, &prober->setup.target);
    const uint16_t port = inbound ? segment->dst.port : segment->src.port;
    const bool is_routine_echo = !inbound && !segment->icmp_error && !(segment->flags & TCP_RST);
    if (prober->done || !port || is_routine_echo || (inbound && segment->icmp_error))
        return;
    const size_t index = slot_of_port(prober, port);
    if (index == prober->trials.count) {
        /* Our RST was lost. A mere ACK needs no answer: it crossed the RST on its way. */
        if (inbound && segment_end(segment) != segment->seq)
            wire_reject(&prober->wire, segment);
    } else if (inbound) {
        client_receive(&prober->trials.items[index].client, segment, now);
        advance(prober, index, now);
    } else {
        take_own(prober, index, segment, now);
    }
    if (!prober->done)
        end_if_over(prober, now);
}

instant prober_deadline(const struct prober *prober)
{
    if (prober->done)
        return NEVER;
    instant deadline = time_min(prober->end, prober->next_launch);
    for (size_t i = 0; i < prober->trials.count; i++)
        deadline = time_min(deadline, prober->slots[i].wake);
    return deadline;
}

bool prober_done(const struct prober *prober)
{
    return prober->done;
}

void prober_annotate(const struct prober *prober, struct result *result)
{
    failures_report(&prober->failures, &prober->setup, &prober->profile, &prober->wire, result);
    /* A trial that never got as far as its silence left nothing in the capture. */
    const struct plan *plan = &prober->setup.plan;
    for (size_t i = 0; i < plan->outage_count && result_is_ok(result); i++) {
        if (!result_has_outage(result, plan->outages[i]))
            ARRAY_PUSH(result->outages,
                       (struct outage){outage_seconds(plan->outages[i]), VERDICT_UNKNOWN, NAN,
                                       "no connection got as far as the outage; raise --max-time"});
    }
}

struct prober_progress prober_progress(const struct prober *prober)
{
    struct prober_progress progress = {
        .finished = (unsigned)(prober->trials.count - prober->left),
        .total = (unsigned)prober->trials.count,
        .waiting_for = prober->done ? NULL : "its turn",
        .next_resend = NEVER,
    };
    /* The roster puts the slowest first. */
    for (size_t i = 0; i < prober->trials.count && !prober->done; i++) {
        if (prober->slots[i].stage != STAGE_RUNNING)
            continue;
        const struct trial *trial = &prober->trials.items[i];
        const struct flight *flight = &trial->client.flight;
        progress.waiting_for = trial->experiment->waiting_for;
        progress.resends = flight->resends;
        if (flight->resends)
            progress.next_resend = flight->resent + flight->gap * (flight_is_level(flight) ? 1 : 2);
        break;
    }
    return progress;
}
