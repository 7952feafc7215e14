/* Routes segments to their flows, and the flows' ladders to their senders. */
#include "analysis/analysis.h"

#include "analysis/findings.h"
#include "analysis/flows/collect.h"
#include "analysis/flows/flow_table.h"
#include "analysis/flows/recovery.h"

/* Frames from several interfaces can be out of order by less. */
#define CLOCK_STEP_LEAST (500 * MILLISECOND)

struct listed_sender {
    struct table_link link;
    struct sender sender;
};

struct analysis {
    struct flow_table flows;
    struct scene scene;
    bool has_begun, dropped;
    struct table by_endpoint;
    ARRAY(struct listed_sender *) senders;
};

struct analysis *analysis_new(void)
{
    struct analysis *analysis = memory_new(1, sizeof *analysis);
    flow_table_init(&analysis->flows);
    return analysis;
}

static struct listed_sender *find_sender(const struct analysis *analysis,
                                         const struct endpoint *endpoint, bool has_port)
{
    struct table_link *link = table_chain(&analysis->by_endpoint, endpoint_hash(endpoint));
    for (; link; link = link->next) {
        struct listed_sender *listed = (struct listed_sender *)link;
        if (listed->sender.has_port == has_port &&
            endpoint_equal(&listed->sender.endpoint, endpoint))
            return listed;
    }
    return NULL;
}

/* A server is an address and a port, a client only an address. */
static struct sender *sender_of(struct analysis *analysis, const struct flow *flow, unsigned side)
{
    const bool has_port = side == flow->server;
    const struct endpoint endpoint = {flow->ends[side].address,
                                      has_port ? flow->ends[side].port : 0};
    struct listed_sender *listed = find_sender(analysis, &endpoint, has_port);
    if (!listed) {
        listed = memory_new(1, sizeof *listed);
        listed->sender.endpoint = endpoint;
        listed->sender.has_port = has_port;
        table_insert(&analysis->by_endpoint, &listed->link, endpoint_hash(&endpoint));
        ARRAY_PUSH(analysis->senders, listed);
    }
    return &listed->sender;
}

static void collect(struct analysis *analysis, const struct flow *flow)
{
    for (unsigned side = 0; side < 2; side++) {
        if (flow_has_findings(flow, side))
            flow_collect(flow, side, &analysis->scene, sender_of(analysis, flow, side));
    }
}

static void release(struct analysis *analysis, struct flow *flow)
{
    collect(analysis, flow);
    flow_table_remove(&analysis->flows, flow, &analysis->scene);
}

static void requeue(struct analysis *analysis, struct flow *flow)
{
    flow_table_requeue(&analysis->flows, flow);
    if (flow->queue == QUEUE_PROBED) {
        collect(analysis, flow);
        flow_clear(flow, &analysis->scene);
    }
}

static struct flow *begin_flow(struct analysis *analysis, const struct segment *segment)
{
    for (struct flow *old; (old = flow_table_surplus(&analysis->flows, &analysis->scene));)
        release(analysis, old);
    struct flow *flow = flow_table_add(&analysis->flows, segment);
    flow_add(flow, 0, segment, &analysis->scene);
    return flow;
}

void analysis_note_running(struct analysis *analysis, instant time)
{
    struct scene *scene = &analysis->scene;
    /* After such a jump, it may as well be another capture, joined on. */
    if (!analysis->has_begun || time < scene->now - CLOCK_STEP_LEAST ||
        time > scene->now + 60 * MINUTE)
        scene->began = time;
    analysis->has_begun = true;
    scene->now = time;
}

static void watch_clock(struct analysis *analysis, const struct segment *segment)
{
    if (analysis->has_begun && segment->time < analysis->scene.now - CLOCK_STEP_LEAST)
        analysis->scene.step_frame = segment->frame;
    analysis_note_running(analysis, segment->time);
}

static void add_hashed(struct analysis *analysis, const struct segment *segment, uint64_t hash)
{
    unsigned side = 0;
    struct flow *flow = flow_table_find(&analysis->flows, segment, hash, &side);
    watch_clock(analysis, segment);
    if (segment->icmp_error != ICMP_ERROR_NONE) {
        if (flow && flow->transcript)
            transcript_add(flow->transcript, segment);
        else if (flow)
            recovery_note_icmp(&flow->streams[side]);
        return;
    }
    if (flow && flow_add(flow, side, segment, &analysis->scene)) {
        flow->used = true;
    } else {
        if (flow)
            release(analysis, flow);
        else if (segment->flags & TCP_RST)
            return;
        flow = begin_flow(analysis, segment);
    }
    if (flow->queue != flow_queue_for(flow))
        requeue(analysis, flow);
}

void analysis_add(struct analysis *analysis, const struct segment *segment)
{
    add_hashed(analysis, segment, flow_hash(segment));
}

void analysis_add_batch(struct analysis *analysis, const struct segment *segments, size_t count)
{
    uint64_t hashes[ANALYSIS_BATCH_MOST];
    flow_table_prefetch(&analysis->flows, segments, count, hashes);
    for (size_t i = 0; i < count; i++)
        add_hashed(analysis, &segments[i], hashes[i]);
}

void analysis_note_drops(struct analysis *analysis, uint64_t dropped)
{
    analysis->dropped |= dropped > 0;
}

static int compare_senders(const void *left, const void *right)
{
    const struct sender *a = &(*(struct listed_sender *const *)left)->sender;
    const struct sender *b = &(*(struct listed_sender *const *)right)->sender;
    return a->has_port != b->has_port ? b->has_port - a->has_port
                                      : endpoint_compare(&a->endpoint, &b->endpoint);
}

static void empty_flows(struct analysis *analysis, bool collecting)
{
    for (size_t i = 0; i < QUEUE_COUNT; i++) {
        for (struct flow *flow; (flow = TAILQ_FIRST(&analysis->flows.queues[i]));) {
            if (collecting)
                collect(analysis, flow);
            flow_table_remove(&analysis->flows, flow, &analysis->scene);
        }
    }
    table_free(&analysis->flows.table);
}

size_t analysis_finish(struct analysis *analysis)
{
    empty_flows(analysis, true);
    ARRAY_SORT(analysis->senders, compare_senders);
    return analysis->senders.count;
}

static struct findings *findings_of(const struct analysis *analysis, struct sender copy)
{
    copy.capture_dropped = analysis->dropped;
    return findings_new(copy);
}

struct findings *analysis_findings(const struct analysis *analysis, size_t index)
{
    return findings_of(analysis, sender_copy(&analysis->senders.items[index]->sender));
}

struct findings *analysis_findings_for(const struct analysis *analysis,
                                       const struct endpoint *server)
{
    const struct listed_sender *listed = find_sender(analysis, server, true);
    struct sender copy = listed ? sender_copy(&listed->sender)
                                : (struct sender){.endpoint = *server, .has_port = true};
    for (size_t i = 0; i < QUEUE_COUNT; i++) {
        for (const struct flow *flow = TAILQ_FIRST(&analysis->flows.queues[i]); flow;
             flow = TAILQ_NEXT(flow, queued)) {
            if (endpoint_equal(&flow->ends[flow->server], server) &&
                flow_has_findings(flow, flow->server))
                flow_collect(flow, flow->server, &analysis->scene, &copy);
        }
    }
    return findings_of(analysis, copy);
}

uint64_t analysis_evicted(const struct analysis *analysis)
{
    return analysis->scene.evicted;
}

void analysis_free(struct analysis *analysis)
{
    if (!analysis)
        return;
    empty_flows(analysis, false);
    ARRAY_EACH(listed, analysis->senders) {
        sender_free(&(*listed)->sender);
        free(*listed);
    }
    ARRAY_FREE(analysis->senders);
    table_free(&analysis->by_endpoint);
    free(analysis);
}
