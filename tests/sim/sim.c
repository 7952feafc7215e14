#include "sim/sim.h"

#include <stdio.h>

#include "probe/prober.h"
#include "tracking/tracker.h"

#define START (1000 * SECOND)

struct parcel {
    instant due;
    bool to_server;
    struct segment segment;
    uint8_t *payload;
};

struct world {
    const struct scenario *scenario;
    struct random random;
    instant start, now;
    bool restarted;
    ARRAY(struct segment) unread; /* by a paused prober */
    instant last_due[2];
    ARRAY(struct parcel) parcels; /* the latest first */
    uint64_t frames;
    struct tracker *tracker;
    struct room room;
    struct tally tally;
};

static instant end_of_mishap(const struct world *world)
{
    return world->start + world->scenario->mishap.at + world->scenario->mishap.length;
}

static bool suffers(const struct world *world, unsigned kind, instant time)
{
    const struct mishap *mishap = &world->scenario->mishap;
    return mishap->kind == kind && time >= world->start + mishap->at && time < end_of_mishap(world);
}

static void capture(struct world *world, struct segment *segment)
{
    segment->time = world->now;
    segment->frame = ++world->frames;
    tracker_add(world->tracker, segment);
}

static void enqueue(struct world *world, const struct segment *segment, bool to_server)
{
    const struct path_settings *path = &world->scenario->path;
    struct parcel parcel = {
        .due = world->now + path->rtt / 2 + random_between(&world->random, 0, path->jitter),
        .to_server = to_server,
        .segment = *segment,
    };
    if (!path->reorders)
        parcel.due = world->last_due[to_server] = time_max(parcel.due, world->last_due[to_server]);
    if (segment->captured)
        parcel.segment.payload = parcel.payload =
            memcpy(memory_new(segment->captured, 1), segment->payload, segment->captured);
    ARRAY_PUSH(world->parcels, parcel);
    struct parcel *at = &ARRAY_LAST(world->parcels);
    for (; at > world->parcels.items && at[-1].due <= parcel.due; at--)
        at[0] = at[-1];
    *at = parcel;
}

static void post(struct world *world, const struct segment *segment, bool to_server)
{
    const struct path_settings *path = &world->scenario->path;
    if (random_fraction(&world->random) < path->loss || suffers(world, MISHAP_FLAP, world->now) ||
        (path->dark_from && world->now >= START + path->dark_from))
        return;
    enqueue(world, segment, to_server);
    if (random_fraction(&world->random) < path->duplication)
        enqueue(world, segment, to_server);
}

static int from_prober(void *context, const struct segment *segment)
{
    struct world *world = context;
    struct segment copy = *segment;
    copy.ttl = 64;
    capture(world, &copy);
    post(world, &copy, true);
    world->tally.packets++;
    world->tally.bytes += 60 + segment->length;
    world->tally.connections += segment->flags == TCP_SYN;
    return 0;
}

static void from_stack(void *context, const struct segment *segment, instant now)
{
    struct world *world = context;
    (void)now;
    world->tally.drawn += segment->length;
    post(world, segment, false);
}

static void step(struct world *world, struct prober *prober, struct stack *stack)
{
    const instant arrival = world->parcels.count ? ARRAY_LAST(world->parcels).due : NEVER;
    const instant expiry = prober_done(prober) ? NEVER : stack_deadline(stack);
    const struct mishap *mishap = &world->scenario->mishap;
    const instant restart =
        mishap->kind == MISHAP_RESTART && !world->restarted ? world->start + mishap->at : NEVER;
    instant deadline = world->unread.count ? world->now : prober_deadline(prober);
    if (suffers(world, MISHAP_PAUSE, time_max(deadline, world->now)))
        deadline = end_of_mishap(world);
    world->now =
        time_max(world->now, time_min(time_min(arrival, restart), time_min(expiry, deadline)));
    if (restart <= world->now) {
        world->restarted = true;
        stack_restart(stack, world->now, end_of_mishap(world));
    } else if (arrival <= world->now) {
        struct parcel parcel = world->parcels.items[--world->parcels.count];
        if (parcel.to_server) {
            room_receive(&world->room, stack, &parcel.segment, world->now, from_stack, world);
        } else {
            capture(world, &parcel.segment);
            if (suffers(world, MISHAP_PAUSE, world->now))
                ARRAY_PUSH(world->unread, parcel.segment);
            else
                prober_receive(prober, &parcel.segment, world->now);
        }
        free(parcel.payload);
    } else if (expiry <= world->now) {
        stack_wake(stack, world->now);
    } else if (world->unread.count) {
        ARRAY_EACH(segment, world->unread)
            prober_receive(prober, segment, world->now);
        world->unread.count = 0;
    } else {
        prober_wake(prober, world->now);
    }
}

struct result *simulate(const struct scenario *scenario, struct tally *tally)
{
    struct world world = {.scenario = scenario, .random = {scenario->seed}};
    world.tracker = tracker_new();
    world.room.settings = scenario->room;
    world.now = START + random_between(&world.random, 0, SECOND);
    const instant start = world.start = world.now;
    uint16_t ports[PROBER_PORTS];
    for (size_t i = 0; i < PROBER_PORTS; i++)
        ports[i] = (uint16_t)(40000 + i);
    struct prober_setup setup = {
        .plan = scenario->plan,
        .target.port = 80,
        .ports = ports,
        .port_count = PROBER_PORTS,
        .seed = random_next(&world.random),
        .link = {.context = &world, .send = from_prober},
    };
    setup.plan.max_time = setup.plan.max_time ? setup.plan.max_time : 20 * MINUTE;
    address_parse("192.0.2.1", &setup.source);
    address_parse("192.0.2.2", &setup.target.address);
    struct prober *prober = prober_new(&setup, world.now);
    struct stack *stack =
        stack_new(&scenario->stack, random_next(&world.random), from_stack, &world);

    while (!prober_done(prober)) {
        step(&world, prober, stack);
        if (scenario->interrupt && world.now - start >= scenario->interrupt)
            prober_stop(prober, world.now);
    }
    world.tally.elapsed = world.now - start;
    while (world.parcels.count)
        step(&world, prober, stack);
    world.tally.room = world.room.record;
    world.tally.longest_wait = stack_longest_wait(stack);
    world.tally.left_open = stack_open_connections(stack);

    tracker_finish(world.tracker);
    struct result *result = conformance_judge(
        findings_new(tracker_sender_for(world.tracker, &setup.target)), scenario->standard);
    prober_annotate(prober, result);
    if (tally)
        *tally = world.tally;
    stack_free(stack);
    prober_free(prober);
    tracker_free(world.tracker);
    ARRAY_FREE(world.parcels);
    ARRAY_FREE(world.unread);
    return result;
}

uint32_t only(const char *name)
{
    for (size_t i = 0; experiment_name(i); i++)
        if (strcmp(experiment_name(i), name) == 0)
            return 1U << i;
    abort();
}

const struct check *check_of(const struct result *result, const char *suffix)
{
    ARRAY_EACH(check, result->checks)
        if (strcmp(strchr(check->rule, '-') + 1, suffix) == 0)
            return check;
    abort();
}

struct rule_names rules_with(const struct result *result, enum verdict verdict)
{
    struct rule_names names = {""};
    ARRAY_EACH(check, result->checks) {
        const size_t used = strlen(names.text);
        if (check->verdict == verdict)
            snprintf(names.text + used, sizeof names.text - used, "%s%s", used ? " " : "",
                     strchr(check->rule, '-') + 1);
    }
    return names;
}
