/* What one side has lately sent, by byte range, so that a resend finds its
 * original however it was split or merged. Acknowledged ranges stay a while,
 * because an ACK can be lost after it passed the capture. */
#ifndef TPROBE_TRACKING_FLOWS_SENT_LOG_H
#define TPROBE_TRACKING_FLOWS_SENT_LOG_H

#include "base/pool.h"
#include "tracking/flows/transmission.h"
#include "tracking/ladder.h"

#include <stddef.h>

struct sent {
    position start;
    struct transmission latest;
    uint32_t length;
    bool original : 1;   /* it followed what the capture showed before it */
    bool opening : 1;    /* the first that the capture shows of this side, so perhaps a resend */
    bool alone : 1;      /* nothing earlier was in flight */
    bool backed_off : 1; /* as in struct ladder */
    bool persisting : 1; /* sent into a closed window */
};

/* In order of position, without overlap. A zeroed one is empty. */
struct sent_log {
    struct sent *items;
    uint32_t count, capacity;
};

enum {
    SENT_LOG_POOLED = 32 /* logs of up to this capacity are the many short-lived ones */
};

/* What all logs of one analysis hold together. A zeroed one is empty. */
struct log_budget {
    size_t used;                        /* in items */
    struct pool pools[SENT_LOG_POOLED]; /* by capacity, from 1 */
};

/* Once every log is empty. */
void log_budget_free(struct log_budget *budget);

/* What makes a range old. */
struct staleness {
    instant now;
    position acked;
    duration keep_acked;
};

/* Forgets old ranges or grows, so that a few more fit. Moves every item. */
void sent_log_make_room(struct sent_log *log, struct staleness staleness,
                        struct log_budget *budget);

enum {
    SENT_LOG_SPARE = 2 /* the most that sent_log_carve() adds */
};

/* Both need room. */
static inline void sent_log_append(struct sent_log *log, struct sent sent)
{
    log->items[log->count++] = sent;
}

/* Returns a range that begins at `start` and ends no later than `end`, cutting
 * one out of a longer one, or adding a zeroed one in a hole. */
struct sent *sent_log_carve(struct sent_log *log, position start, position end);

/* The range that holds this byte, or NULL. */
const struct sent *sent_log_find(const struct sent_log *log, position byte);

/* The same, or else the next range after it. */
const struct sent *sent_log_find_from(const struct sent_log *log, position byte);

/* Keeps only the last `count` ranges, and frees the rest. */
void sent_log_shrink(struct sent_log *log, uint32_t count, struct log_budget *budget);

#endif
