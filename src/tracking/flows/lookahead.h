/* Has the flows of coming segments fetched into the processor's cache while earlier ones are
 * followed. Without that, the waits for memory take longer than all else. It changes nothing. */
#ifndef TPROBE_TRACKING_FLOWS_LOOKAHEAD_H
#define TPROBE_TRACKING_FLOWS_LOOKAHEAD_H

#include "tracking/flows/flow_table.h"

/* How many segments ahead each is fetched. Each gives the address of the next. */
enum {
    SEGMENT_AHEAD = 20,
    BUCKET_AHEAD = 12,
    FLOW_AHEAD = 8,
    LOG_AHEAD = 4,
};

enum {
    CACHE_LINE = 64,
    RANGES_FETCHED_MOST = 8,
};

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

/* Call it with each segment in turn, its flow's hash, and how many of both there are from there. */
static ALWAYS_INLINE void look_ahead(const struct flow_table *flows, const struct segment *segments,
                                     const uint64_t *hashes, size_t count)
{
    if (count > SEGMENT_AHEAD) {
        prefetch(&segments[SEGMENT_AHEAD], CACHE_LINE + 1);
        __builtin_prefetch(&hashes[SEGMENT_AHEAD]);
    }
    if (count <= BUCKET_AHEAD || !flows->table.size)
        return;
    __builtin_prefetch(table_bucket(&flows->table, hashes[BUCKET_AHEAD]));
    const struct table_link *link = table_chain(&flows->table, hashes[FLOW_AHEAD]);
    if (link)
        prefetch(link, offsetof(struct flow, first_frame));
    const struct segment *segment = &segments[LOG_AHEAD];
    link = table_chain(&flows->table, hashes[LOG_AHEAD]);
    if (!link)
        return;
    const struct flow *flow = (const struct flow *)link;
    if (link->hash != hashes[LOG_AHEAD] && link->next)
        prefetch(link->next, offsetof(struct flow, first_frame));
    else if (segment->length > 0)
        prefetch_log(&flow->streams[flow->ends[0].port != segment->src.port].log);
}

/* The oldest closed flow makes way for the next new one. The call before this one fetched it. */
static ALWAYS_INLINE void look_ahead_to_next_release(const struct flow_table *flows)
{
    const struct flow *next = TAILQ_FIRST(&flows->queues[QUEUE_CLOSED]);
    if (!next)
        return;
    __builtin_prefetch(table_bucket(&flows->table, next->link.hash));
    __builtin_prefetch(next->streams[0].log.items);
    __builtin_prefetch(next->streams[1].log.items);
    if (TAILQ_NEXT(next, queued))
        prefetch(TAILQ_NEXT(next, queued), sizeof *next);
}

#endif
