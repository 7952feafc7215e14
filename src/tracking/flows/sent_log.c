#include "tracking/flows/sent_log.h"

#include "base/memory.h"

#define KEEP_UNACKED (2 * MINUTE)

enum {
    ALWAYS_KEPT = 4,
    CAPACITY_ASSURED = 8,  /* whatever the budget */
    CAPACITY_MOST = 16384, /* 24 MB in flight, in segments of the usual size */
    BUDGET = 512 * 1024,   /* 24 MiB */
};

static struct pool *pool_for(struct log_budget *budget, uint32_t capacity)
{
    return capacity > 0 && capacity <= SENT_LOG_POOLED ? &budget->pools[capacity - 1] : NULL;
}

void log_budget_free(struct log_budget *budget)
{
    for (size_t i = 0; i < SENT_LOG_POOLED; i++)
        pool_free(&budget->pools[i]);
}

static void resize(struct sent_log *log, uint32_t capacity, struct log_budget *budget)
{
    budget->used = budget->used - log->capacity + capacity;
    struct pool *pool = pool_for(budget, capacity);
    struct sent *items = pool           ? pool_take(pool, capacity * sizeof *items)
                         : capacity > 0 ? memory_resize(NULL, capacity, sizeof *items)
                                        : NULL;
    if (items && log->count > 0)
        memcpy(items, log->items, log->count * sizeof *items);
    pool = pool_for(budget, log->capacity);
    if (pool)
        pool_give_back(pool, log->items);
    else
        free(log->items);
    log->items = items;
    log->capacity = capacity;
}

static void forget_first(struct sent_log *log, uint32_t count)
{
    if (count == 0)
        return;
    log->count -= count;
    memmove(log->items, log->items + count, log->count * sizeof *log->items);
}

static bool is_stale(const struct sent *sent, struct staleness staleness)
{
    const bool acked = sent->start + sent->length <= staleness.acked;
    return staleness.now - sent->latest.time > (acked ? staleness.keep_acked : KEEP_UNACKED);
}

void sent_log_make_room(struct sent_log *log, struct staleness staleness, struct log_budget *budget)
{
    uint32_t stale = 0;
    while (stale + ALWAYS_KEPT < log->count && is_stale(&log->items[stale], staleness))
        stale++;
    forget_first(log, stale);
    if (log->capacity < CAPACITY_ASSURED) {
        /* Most of a flood's connections never get past their SYN. */
        resize(log, log->capacity == 0 ? 1 : CAPACITY_ASSURED, budget);
    } else if (log->count > log->capacity / 2) {
        if (log->capacity < CAPACITY_MOST && budget->used < BUDGET)
            resize(log, 2 * log->capacity, budget);
        else
            forget_first(log, log->count - log->capacity / 2);
    }
}

/* The index of the first range that ends after this byte. */
static uint32_t search(const struct sent_log *log, position byte)
{
    uint32_t low = 0;
    uint32_t high = log->count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (log->items[middle].start + log->items[middle].length <= byte)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct sent *sent_log_find_from(const struct sent_log *log, position byte)
{
    const uint32_t index = search(log, byte);
    return index < log->count ? &log->items[index] : NULL;
}

const struct sent *sent_log_find(const struct sent_log *log, position byte)
{
    const struct sent *sent = sent_log_find_from(log, byte);
    return sent && sent->start <= byte ? sent : NULL;
}

/* Leaves the item at `index` there, and a twin after it. */
static struct sent *open_gap(struct sent_log *log, uint32_t index)
{
    struct sent *at = &log->items[index];
    memmove(at + 1, at, (log->count - index) * sizeof *at);
    log->count++;
    return at;
}

static void split(struct sent_log *log, uint32_t index, position byte)
{
    struct sent *front = open_gap(log, index);
    front[0].length = (uint32_t)(byte - front->start);
    front[1].length -= front[0].length;
    front[1].start = byte;
    front[1].alone = false;
}

struct sent *sent_log_carve(struct sent_log *log, position start, position end)
{
    uint32_t index = search(log, start);
    if (index == log->count || log->items[index].start > start) {
        if (index < log->count)
            end = time_min(end, log->items[index].start);
        *open_gap(log, index) = (struct sent){.start = start, .length = (uint32_t)(end - start)};
        return &log->items[index];
    }
    if (log->items[index].start < start)
        split(log, index++, start);
    if (start + log->items[index].length > end)
        split(log, index, end);
    return &log->items[index];
}

void sent_log_shrink(struct sent_log *log, uint32_t count, struct log_budget *budget)
{
    if (log->count > count)
        forget_first(log, log->count - count);
    if (log->capacity > count)
        resize(log, count, budget);
}
