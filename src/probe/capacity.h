/* Learns how many connections a target can take, from those that it turns away.
 *
 * Loss turns connections away too, so a ceiling needs several refusals in a row, and is then put
 * to the test: one connection too many is tried at ever longer intervals. If the target refuses
 * it the ceiling is confirmed, and if it takes it the ceiling is forgotten. */
#ifndef TPROBE_PROBE_CAPACITY_H
#define TPROBE_PROBE_CAPACITY_H

#include <limits.h>

#include "base/time.h"
#include "packet/setback.h"

#define CAPACITY_ANY UINT_MAX

enum {
    /* At 5% loss each way, one SYN in a thousand ends such a row by chance. */
    CAPACITY_REFUSALS = 3,
};

/* How loaded the target was when a connection's SYN left. */
struct load {
    instant time;
    unsigned others;     /* connections of ours that it held */
    unsigned handshakes; /* of those, the ones whose SYN-ACK we had yet to acknowledge */
};

/* Zeroed, it knows of no limit. */
struct capacity {
    unsigned ceiling;  /* connections at once; 0 for none */
    enum setback sign; /* how the last was turned away */
    bool confirmed;
    instant retest;
    duration retest_interval;

    unsigned refusals;     /* in a row */
    unsigned refused_from; /* the least load among them */
    instant paused_until;
    struct load answered, served; /* the last connection to get a SYN-ACK, and data */

    unsigned handshakes_kept; /* the most half-open connections that it was seen to remember */
    bool backlog_found;       /* and it forgot one more */
};

void capacity_note_answer(struct capacity *capacity, struct load load);
void capacity_note_data(struct capacity *capacity, struct load load);
void capacity_note_refusal(struct capacity *capacity, struct load load, enum setback sign,
                           instant now);

/* A resent SYN-ACK shows that the target remembers the handshake. */
void capacity_note_resent_synack(struct capacity *capacity, struct load load);

/* Takes a SYN-ACK that was never resent. True if a full backlog explains that. */
bool capacity_note_lone_synack(struct capacity *capacity, struct load load);

/* How many connections to hold for any length of time, or CAPACITY_ANY. It leaves one place of a
 * confirmed ceiling to the target's other clients. */
unsigned capacity_limit(const struct capacity *capacity);

/* When a connection may join `open` others: `now` or earlier, or a time to ask again. */
instant capacity_admits(const struct capacity *capacity, unsigned open);

/* How many handshakes may be half open before the next risks a SYN cookie. */
unsigned capacity_backlog(const struct capacity *capacity);

/* Whether it has turned every connection away for so long that asking again is no use. */
bool capacity_is_shut(const struct capacity *capacity);

#endif
