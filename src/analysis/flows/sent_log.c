#include "analysis/flows/sent_log.h"

#include "base/memory.h"

/* A sender whose ACKs are lost goes on sending until its timer expires. */
#define KEEP_ACKED SECOND
#define KEEP_UNACKED (2 * MINUTE)

enum {
    CAPACITY_MOST = 16384, /* 24 MB in flight, in segments of the usual size */
    CAPACITY_ASSURED = 8,  /* whatever the budget */
    BUDGET = 512 * 1024,   /* 24 MiB */
};

static void resize(struct sent_log *log, uint32_t capacity, struct log_budget *budget)
{
    budget->used = budget->used - log->capacity + capacity;
    log->capacity = capacity;
    if (capacity > 0) {
        log->items = memory_resize(log->items, capacity, sizeof *log->items);
    } else {
        free(log->items);
        log->items = NULL;
    }
}

static void forget_first(struct sent_log *log, uint32_t count)
{
    if (count == 0)
        return;
    log->count -= count;
    memmove(log->items, log->items + count, log->count * sizeof *log->items);
}

static bool is_stale(const struct sent *sent, position acked, instant now)
{
    return now - sent->latest.time >
           (sent->start + sent->length <= acked ? KEEP_ACKED : KEEP_UNACKED);
}

void sent_log_make_room(struct sent_log *log, position acked, instant now,
                        struct log_budget *budget)
{
    /* The newest two always stay: one of them may be about to be resent. */
    uint32_t stale = 0;
    while (stale + 2 < log->count && is_stale(&log->items[stale], acked, now))
        stale++;
    forget_first(log, stale);
    if (log->count + SENT_LOG_SPARE <= log->capacity / 2)
        return;

    if (log->capacity < CAPACITY_ASSURED)
        resize(log, log->capacity == 0 ? 1 : CAPACITY_ASSURED, budget);
    else if (log->capacity < CAPACITY_MOST && budget->used < BUDGET)
        resize(log, 2 * log->capacity, budget);
    else if (log->count > log->capacity / 2)
        forget_first(log, log->count - log->capacity / 2);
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

const struct sent *sent_log_find(const struct sent_log *log, position byte)
{
    const uint32_t index = search(log, byte);
    return index < log->count && log->items[index].start <= byte ? &log->items[index] : NULL;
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
