/* Learns how many connections a target can take, from those that it turns away.
 *
 * Loss turns connections away too, so a ceiling needs several refusals in a row, and is then put
 * to the test: one connection too many is tried at ever longer intervals. If the target refuses
 * it the ceiling is confirmed, and if it takes it the ceiling is raised or forgotten. */
#ifndef TPROBE_PROBE_CEILING_H
#define TPROBE_PROBE_CEILING_H

#include <limits.h>

#include "base/time.h"
#include "packet/setback.h"

#define CEILING_NONE UINT_MAX

enum {
    /* At 5% loss each way, one SYN in a thousand ends such a row by chance. */
    CEILING_REFUSALS = 3,
};

/* How loaded the target was when a connection's SYN left. */
struct load {
    instant time;
    unsigned others;     /* connections of ours that it held */
    unsigned served;     /* of those, the ones that it had sent data */
    unsigned handshakes; /* and the ones whose SYN-ACK we had yet to acknowledge */
};

/* Zeroed, it knows of no limit. */
struct ceiling {
    unsigned height;   /* connections at once; 0 for none */
    enum setback sign; /* how the last was turned away */
    bool confirmed;
    unsigned confirmed_at; /* the least such height: we may count some that it has dropped */
    unsigned usual, votes; /* the height that most confirmations found, and its lead */
    unsigned raises_left;  /* before it is forgotten */
    instant retest;
    duration retest_interval;

    unsigned refusals;     /* in a row */
    unsigned refused_from; /* the least load among them */
    instant refused_since, paused_until;
    bool shut;            /* it has turned all away for so long that asking again is no use */
    struct load admitted; /* the newest connection that was not turned away */
};

void ceiling_note_admission(struct ceiling *ceiling, struct load load);
void ceiling_note_refusal(struct ceiling *ceiling, struct load load, enum setback sign,
                          instant now);

/* How many connections to hold for any length of time, or CEILING_NONE. It leaves one place of a
 * confirmed ceiling to the target's other clients. */
unsigned ceiling_limit(const struct ceiling *ceiling);

/* When a connection may join `open` others: a time that may have passed, or NEVER. */
instant ceiling_admits(const struct ceiling *ceiling, unsigned open);

#endif
