/* The connections being followed, found by their ends and bounded in number. */
#ifndef TPROBE_TRACKING_FLOWS_FLOW_TABLE_H
#define TPROBE_TRACKING_FLOWS_FLOW_TABLE_H

#include "tracking/flows/flow.h"

enum flow_queue {
    QUEUE_CLOSED,    /* kept for late resends and copies */
    QUEUE_PROBED,    /* the same, for a prober's; they must never pass for new connections */
    QUEUE_ONE_SIDED, /* the first to go under a flood of SYNs */
    QUEUE_OPEN,
    QUEUE_COUNT
};

TAILQ_HEAD(flow_list, flow);

/* It must not move once it is initialised. */
struct flow_table {
    struct table table;
    struct flow_list queues[QUEUE_COUNT]; /* oldest first */
    size_t counts[QUEUE_COUNT];
    struct pool pool;
};

void flow_table_init(struct flow_table *flows);

/* The segment's flow, with the side that sent it; or NULL. */
static inline struct flow *flow_table_find(const struct flow_table *flows,
                                           const struct segment *segment, uint64_t hash,
                                           unsigned *side)
{
    for (struct table_link *link = table_chain(&flows->table, hash); link; link = link->next) {
        struct flow *flow = (struct flow *)link;
        if (link->hash != hash)
            continue;
        *side = !endpoint_equal(&flow->ends[0], &segment->src);
        if ((!*side || endpoint_equal(&flow->ends[1], &segment->src)) &&
            endpoint_equal(&flow->ends[!*side], &segment->dst))
            return flow;
    }
    return NULL;
}

/* Adds and begins a flow for this segment. */
struct flow *flow_table_add(struct flow_table *flows, const struct segment *segment);

/* Frees the flow. */
void flow_table_remove(struct flow_table *flows, struct flow *flow, struct flow_context *context);

static inline enum flow_queue flow_queue_for(const struct flow *flow)
{
    if (flow->closed)
        return flow->probed ? QUEUE_PROBED : QUEUE_CLOSED;
    const bool has_ladder = flow->streams[0].recovery || flow->streams[1].recovery;
    return flow->established || flow->probed || has_ladder ? QUEUE_OPEN : QUEUE_ONE_SIDED;
}

/* Puts the flow last in the queue that now suits it. */
void flow_table_requeue(struct flow_table *flows, struct flow *flow);

/* A flow to remove before another is added, or NULL. Counts in the context one
 * that must go although it may still be alive. */
struct flow *flow_table_surplus(struct flow_table *flows, struct flow_context *context);

#endif
