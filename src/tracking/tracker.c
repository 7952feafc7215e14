/* Routes segments to their flows, and the flows' ladders to their senders. */
#include "tracking/tracker.h"

#include "events/finder.h"
#include "result/stall.h"
#include "tracking/flows/collect.h"
#include "tracking/flows/flow_table.h"
#include "tracking/flows/follow.h"
#include "tracking/flows/lookahead.h"
#include "tracking/flows/recovery.h"

/* Frames from several interfaces can be out of order by less. */
#define CLOCK_STEP_LEAST (500 * MILLISECOND)

struct listed_sender {
    struct table_link link;
    struct sender sender;
    struct finder *finder; /* NULL unless it was probed */
};

struct tracker {
    struct flow_table flows;
    struct flow_context context;
    bool has_begun, dropped;
    struct table by_endpoint;
    ARRAY(struct listed_sender *) senders;
};

struct tracker *tracker_new(void)
{
    struct tracker *tracker = memory_new(1, sizeof *tracker);
    flow_table_init(&tracker->flows);
    return tracker;
}

static struct listed_sender *find_sender(const struct tracker *tracker,
                                         const struct endpoint *endpoint, bool has_port)
{
    struct table_link *link = table_chain(&tracker->by_endpoint, endpoint_hash(endpoint));
    for (; link; link = link->next) {
        struct listed_sender *listed = (struct listed_sender *)link;
        if (listed->sender.has_port == has_port &&
            endpoint_equal(&listed->sender.endpoint, endpoint))
            return listed;
    }
    return NULL;
}

/* A server is an address and a port, a client only an address. */
static struct listed_sender *sender_of(struct tracker *tracker, const struct flow *flow,
                                       unsigned side)
{
    const bool has_port = side == flow->server;
    const struct endpoint endpoint = {flow->ends[side].address,
                                      has_port ? flow->ends[side].port : 0};
    struct listed_sender *listed = find_sender(tracker, &endpoint, has_port);
    if (!listed) {
        listed = memory_new(1, sizeof *listed);
        listed->sender.endpoint = endpoint;
        listed->sender.has_port = has_port;
        table_insert(&tracker->by_endpoint, &listed->link, endpoint_hash(&endpoint));
        ARRAY_PUSH(tracker->senders, listed);
    }
    return listed;
}

static void collect(struct tracker *tracker, const struct flow *flow)
{
    for (unsigned side = 0; side < 2; side++) {
        if (flow_has_findings(flow, side))
            flow_collect(flow, side, &tracker->context, &sender_of(tracker, flow, side)->sender);
    }
}

static void release(struct tracker *tracker, struct flow *flow)
{
    collect(tracker, flow);
    flow_table_remove(&tracker->flows, flow, &tracker->context);
}

static void requeue(struct tracker *tracker, struct flow *flow)
{
    flow_table_requeue(&tracker->flows, flow);
    if (flow->queue == QUEUE_PROBED) {
        collect(tracker, flow);
        flow_clear(flow, &tracker->context);
    }
}

static struct flow *begin_flow(struct tracker *tracker, const struct segment *segment)
{
    for (struct flow *old; (old = flow_table_surplus(&tracker->flows, &tracker->context));)
        release(tracker, old);
    look_ahead_to_next_release(&tracker->flows);
    struct flow *flow = flow_table_add(&tracker->flows, segment);
    flow_add(flow, 0, segment, &tracker->context);
    return flow;
}

void tracker_note_running(struct tracker *tracker, instant time)
{
    struct flow_context *context = &tracker->context;
    /* After such a jump, it may as well be another capture, joined on. */
    if (!tracker->has_begun || time < context->now - CLOCK_STEP_LEAST ||
        time > context->now + GAP_MOST)
        context->began = time;
    tracker->has_begun = true;
    context->now = time;
}

static void watch_clock(struct tracker *tracker, const struct segment *segment)
{
    if (tracker->has_begun && segment->time < tracker->context.now - CLOCK_STEP_LEAST)
        tracker->context.step_frame = segment->frame;
    tracker_note_running(tracker, segment->time);
}

static void look_for_events(struct tracker *tracker, const struct flow *flow,
                            const struct segment *segment)
{
    struct listed_sender *target = sender_of(tracker, flow, flow->server);
    if (!target->finder)
        target->finder = memory_new(1, sizeof *target->finder);
    target->sender.probed = true;
    finder_add(target->finder, segment, endpoint_equal(&segment->dst, &target->sender.endpoint));
}

static void add_segment(struct tracker *tracker, const struct segment *segment, uint64_t hash)
{
    unsigned side = 0;
    struct flow *flow = flow_table_find(&tracker->flows, segment, hash, &side);
    watch_clock(tracker, segment);
    if (segment->icmp_error != ICMP_ERROR_NONE) {
        if (flow && flow->transcript)
            transcript_add(flow->transcript, segment);
        else if (flow)
            recovery_note_icmp(&flow->streams[side]);
        return;
    }
    if (flow && flow_add(flow, side, segment, &tracker->context)) {
        flow->used = true;
    } else {
        if (flow)
            release(tracker, flow);
        else if (segment->flags & TCP_RST)
            return;
        flow = begin_flow(tracker, segment);
    }
    if (flow->probed)
        look_for_events(tracker, flow, segment);
    if (flow->queue != flow_queue_for(flow))
        requeue(tracker, flow);
}

void tracker_add(struct tracker *tracker, const struct segment *segment)
{
    add_segment(tracker, segment, flow_hash(segment));
}

void tracker_add_batch(struct tracker *tracker, const struct segment *segments,
                       const uint64_t *hashes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        look_ahead(&tracker->flows, &segments[i], &hashes[i], count - i);
        add_segment(tracker, &segments[i], hashes[i]);
    }
}

void tracker_note_drops(struct tracker *tracker, uint64_t dropped)
{
    tracker->dropped |= dropped > 0;
}

static int compare_senders(const void *left, const void *right)
{
    const struct sender *a = &(*(struct listed_sender *const *)left)->sender;
    const struct sender *b = &(*(struct listed_sender *const *)right)->sender;
    return a->has_port != b->has_port ? b->has_port - a->has_port
                                      : endpoint_compare(&a->endpoint, &b->endpoint);
}

static void empty_flows(struct tracker *tracker, bool collecting)
{
    for (size_t i = 0; i < QUEUE_COUNT; i++) {
        for (struct flow *flow; (flow = TAILQ_FIRST(&tracker->flows.queues[i]));) {
            if (collecting)
                collect(tracker, flow);
            flow_table_remove(&tracker->flows, flow, &tracker->context);
        }
    }
    table_free(&tracker->flows.table);
    pool_free(&tracker->flows.pool);
    log_budget_free(&tracker->context.budget);
}

size_t tracker_finish(struct tracker *tracker)
{
    empty_flows(tracker, true);
    ARRAY_SORT(tracker->senders, compare_senders);
    return tracker->senders.count;
}

static struct sender completed(const struct tracker *tracker, const struct listed_sender *listed,
                               struct sender copy)
{
    if (listed && listed->finder)
        copy.observed.events = finder_events(listed->finder);
    copy.capture_dropped = tracker->dropped;
    ARRAY_SORT(copy.stalls, stall_compare);
    return copy;
}

struct sender tracker_take_sender(struct tracker *tracker, size_t index)
{
    struct listed_sender *listed = tracker->senders.items[index];
    const struct sender taken = listed->sender;
    listed->sender = (struct sender){0};
    return completed(tracker, listed, taken);
}

struct sender tracker_sender_for(const struct tracker *tracker, const struct endpoint *server)
{
    const struct listed_sender *listed = find_sender(tracker, server, true);
    struct sender copy = listed ? sender_copy(&listed->sender)
                                : (struct sender){.endpoint = *server, .has_port = true};
    for (size_t i = 0; i < QUEUE_COUNT; i++) {
        for (const struct flow *flow = TAILQ_FIRST(&tracker->flows.queues[i]); flow;
             flow = TAILQ_NEXT(flow, queued)) {
            if (endpoint_equal(&flow->ends[flow->server], server) &&
                flow_has_findings(flow, flow->server))
                flow_collect(flow, flow->server, &tracker->context, &copy);
        }
    }
    return completed(tracker, listed, copy);
}

uint64_t tracker_evicted(const struct tracker *tracker)
{
    return tracker->context.evicted;
}

void tracker_free(struct tracker *tracker)
{
    if (!tracker)
        return;
    empty_flows(tracker, false);
    ARRAY_EACH(listed, tracker->senders) {
        sender_free(&(*listed)->sender);
        if ((*listed)->finder)
            finder_free((*listed)->finder);
        free((*listed)->finder);
        free(*listed);
    }
    ARRAY_FREE(tracker->senders);
    table_free(&tracker->by_endpoint);
    free(tracker);
}
