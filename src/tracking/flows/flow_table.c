#include "tracking/flows/flow_table.h"

#include "tracking/flows/follow.h"

enum {
    FLOWS_MOST = 200000,
    CLOSED_MOST = 8192,
    CACHE_LINE = 64,
    RANGES_FETCHED_MOST = 8,
};

/* Several times the longest gap that RTOs are capped at. */
#define IDLE_MOST (20 * MINUTE)

void flow_table_init(struct flow_table *flows)
{
    *flows = (struct flow_table){0};
    for (size_t i = 0; i < QUEUE_COUNT; i++)
        TAILQ_INIT(&flows->queues[i]);
}

/* GCC takes a function that only prefetches for one without effect, and drops its calls. */
#define ALWAYS_INLINE inline __attribute__((always_inline))

static ALWAYS_INLINE void prefetch(const void *start, size_t size)
{
#pragma GCC unroll 8
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)start + at);
    __builtin_prefetch((const char *)start + size - 1);
}

/* Where the next range goes; in a full log, those that may make way for it. */
static ALWAYS_INLINE void prefetch_log(const struct sent_log *log)
{
    if (log->count < log->capacity)
        prefetch(&log->items[log->count], sizeof *log->items);
    else if (log->count > 0)
        prefetch(log->items,
                 (size_t)time_min(log->count, RANGES_FETCHED_MOST) * sizeof *log->items);
}

void flow_table_find_batch(const struct flow_table *flows, const struct segment *segments,
                           size_t count, struct lookup *lookups)
{
    for (size_t i = 0; i < count; i++) {
        lookups[i].hash = flow_hash(&segments[i]);
        __builtin_prefetch(table_chain(&flows->table, lookups[i].hash));
    }
    for (size_t i = 0; i < count; i++) {
        struct lookup *lookup = &lookups[i];
        lookup->flow = flow_table_find(flows, &segments[i], lookup->hash, &lookup->side);
        if (lookup->flow)
            prefetch(lookup->flow->streams, sizeof lookup->flow->streams);
    }
    for (size_t i = 0; i < count; i++) {
        if (lookups[i].flow && segments[i].length > 0)
            prefetch_log(&lookups[i].flow->streams[lookups[i].side].log);
    }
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
    /* Not memory_new(): calloc() passes over the blocks that were just freed. */
    struct flow *flow = memory_resize(NULL, 1, sizeof *flow);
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
    free(flow);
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
