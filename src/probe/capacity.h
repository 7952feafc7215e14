/* What a target has been seen to take: how many connections it answers, how many it serves, and
 * how many unfinished handshakes it remembers. */
#ifndef TPROBE_PROBE_CAPACITY_H
#define TPROBE_PROBE_CAPACITY_H

#include "probe/ceiling.h"

/* Zeroed, it knows of no limit. */
struct capacity {
    struct ceiling answered;     /* with a SYN-ACK */
    struct ceiling served;       /* with data */
    bool has_been_full; /* or seemed so */
    unsigned most_served; /* at once */
    unsigned starved_by_replies; /* connections that got no data while a long reply waited */
    bool shares_memory;          /* one did get data then */
    bool starved_by_handshake;   /* one got no data while we held an earlier one half open */
    bool passes_handshakes;      /* one did get data then */
    unsigned handshakes_kept;    /* the most half-open connections that it was seen to remember */
    bool backlog_found;          /* and it forgot one more */
};

/* `answered` and `served` count the other connections that have had a SYN-ACK, and data, by now. */
void capacity_note_answer(struct capacity *capacity, struct load load, unsigned answered);
void capacity_note_data(struct capacity *capacity, struct load load, unsigned served);
void capacity_note_refusal(struct capacity *capacity, struct load load, unsigned served,
                           enum setback sign, instant now);

/* A resent SYN-ACK shows that the target remembers the handshake. */
void capacity_note_resent_synack(struct capacity *capacity, struct load load);

/* Takes a SYN-ACK that was never resent. True if a full backlog explains that. */
bool capacity_note_lone_synack(struct capacity *capacity, struct load load);

/* Whether long replies that wait behind narrow windows may be what keeps data from others. */
bool capacity_seems_short_of_memory(const struct capacity *capacity);

/* Whether it seems to accept connections strictly in order, so that a handshake that we hold keeps
 * all later clients waiting. */
static inline bool capacity_accepts_in_order(const struct capacity *capacity)
{
    return capacity->starved_by_handshake && !capacity->passes_handshakes;
}

/* The one of its two ceilings that binds. */
const struct ceiling *capacity_ceiling(const struct capacity *capacity);

/* How many connections it can be trusted to hold; CEILING_NONE if it has never seemed full. */
unsigned capacity_room(const struct capacity *capacity);

/* When a connection may join `open` others: a time that may have passed, or NEVER. */
instant capacity_admits(const struct capacity *capacity, unsigned open);

/* How many handshakes may be half open before the next risks a SYN cookie. */
unsigned capacity_backlog(const struct capacity *capacity);

#endif
