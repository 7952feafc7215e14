#include "tracking/flows/flow_table.h"

#include "tracking/flows/follow.h"

enum {
    FLOWS_MOST = 200000,
    CLOSED_MOST = 8192,
};

/* Several times the longest gap that RTOs are capped at. */
#define IDLE_MOST (20 * MINUTE)

void flow_table_init(struct flow_table *flows)
{
    *flows = (struct flow_table){0};
    for (size_t i = 0; i < QUEUE_COUNT; i++)
        TAILQ_INIT(&flows->queues[i]);
}

static void enqueue(struct flow_table *flows, struct flow *flow)
{
    flow->queue = (uint8_t)flow_queue_for(flow);
    TAILQ_INSERT_TAIL(&flows->queues[flow->queue], flow, queued);
    flows->counts[flow->queue]++;
}

static void dequeue(struct flow_table *flows, struct flow *flow)
{
    TAILQ_REMOVE(&flows->queues[flow->queue], flow, queued);
    flows->counts[flow->queue]--;
}

struct flow *flow_table_add(struct flow_table *flows, const struct segment *segment)
{
    struct flow *flow = pool_take(&flows->pool, sizeof *flow);
    *flow = (struct flow){0};
    flow_begin(flow, segment);
    table_insert(&flows->table, &flow->link, flow_hash(segment));
    enqueue(flows, flow);
    return flow;
}

void flow_table_remove(struct flow_table *flows, struct flow *flow, struct flow_context *context)
{
    dequeue(flows, flow);
    table_remove(&flows->table, &flow->link);
    flow_clear(flow, context);
    pool_give_back(&flows->pool, flow);
}

void flow_table_requeue(struct flow_table *flows, struct flow *flow)
{
    dequeue(flows, flow);
    enqueue(flows, flow);
}

/* Looks at the head of a queue, and sends it to the back if it has been used
 * since. That keeps the queue roughly in order of use, at no cost per packet. */
static struct flow *unused_head(struct flow_table *flows, enum flow_queue queue)
{
    struct flow *flow = TAILQ_FIRST(&flows->queues[queue]);
    if (!flow || !flow->used)
        return flow;
    flow->used = false;
    flow_table_requeue(flows, flow);
    return NULL;
}

static struct flow *victim(struct flow_table *flows, struct flow_context *context)
{
    for (enum flow_queue queue = QUEUE_CLOSED; queue <= QUEUE_PROBED; queue++) {
        if (flows->counts[queue] > CLOSED_MOST)
            return TAILQ_FIRST(&flows->queues[queue]);
    }
    /* New connections keep a share, however many old ones there are. */
    const bool flooded = flows->counts[QUEUE_ONE_SIDED] > FLOWS_MOST / 4;
    struct flow *flow = NULL;
    while (!flow)
        flow = unused_head(flows, flooded ? QUEUE_ONE_SIDED : QUEUE_OPEN);
    context->evicted++;
    return flow;
}

struct flow *flow_table_surplus(struct flow_table *flows, struct flow_context *context)
{
    if (flows->counts[QUEUE_CLOSED] > CLOSED_MOST)
        return TAILQ_FIRST(&flows->queues[QUEUE_CLOSED]);
    for (enum flow_queue queue = QUEUE_ONE_SIDED; queue <= QUEUE_OPEN; queue++) {
        struct flow *flow = unused_head(flows, queue);
        if (flow && !flow->probed && context->now - flow->last_time > IDLE_MOST)
            return flow;
    }
    return flows->table.count >= FLOWS_MOST ? victim(flows, context) : NULL;
}
