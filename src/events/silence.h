/* Finds the times at which the target answered nothing.
 *
 * A SYN, a request or a keep-alive is a question, and a segment that shows that the target heard
 * us is an answer. Its own resends are not: they go on while our packets are dropped. Loss misses
 * a few questions, so a silence needs many. A connection that has died, or a host that is full,
 * may ignore any number, so those questions do not count. */
#ifndef TPROBE_EVENTS_SILENCE_H
#define TPROBE_EVENTS_SILENCE_H

#include "events/connection.h"
#include "events/disturbance.h"

enum {
    SILENCE_IN_FLIGHT = 32 /* more questions than a prober asks in one round trip of a silence */
};

/* A zeroed one has seen nothing. */
struct silence {
    duration rtt;          /* the least; 0 until a SYN is answered */
    bool answers_pokes;    /* it has answered a keep-alive */
    struct stamp answer;   /* the latest */
    instant syn_answered;  /* the latest SYN-ACK, or refusal */
    unsigned syns_shunned; /* in a row, while it answered other connections */
    bool has_been_full;    /* that row was once too long for loss */
    unsigned waiting_syns; /* not yet counted as answered or shunned */
    instant waiting_since;

    instant latest_asked[SILENCE_IN_FLIGHT]; /* in a ring */
    unsigned ever_asked;

    /* Since that answer. */
    instant asked; /* the first question; or 0 */
    unsigned syns;
    unsigned questions;       /* on connections that had answered all earlier ones */
    unsigned first_pokes;     /* the same for keep-alives, while it is not known to answer any */
    struct stamp last_packet; /* of any kind, until the first question was overdue */
    struct sent_segment last_sent[DISTURBANCE_LAST_SENT]; /* up to the first question */

    /* The silence that ended last. Each connection that answers again adds its missed questions. */
    struct disturbance ended;
    int ended_evidence;
    bool ended_is_open; /* it is not yet an event */

    struct stamp before_lull; /* the last answer before a long time without one */
};

void silence_note_sent(struct silence *silence, struct watched_connection *connection,
                       enum sent_kind kind, const struct segment *segment);

/* Takes a segment of the target's that is no answer. */
void silence_note_packet(struct silence *silence, const struct segment *segment);

/* Takes one that is. `connection` is one of `all`, or NULL. True if it shows that the path was
 * down, which `silence->ended` then describes. */
bool silence_note_answer(struct silence *silence, watched_connections *all,
                         struct watched_connection *connection, const struct segment *segment);

/* Since when several questions on open connections have waited for any answer; or NEVER. */
instant silence_in_doubt_since(const struct silence *silence);

/* Whether the target is ignoring SYNs while it lives, as one that is full or has banned us does. */
bool silence_shuns_syns(const struct silence *silence);

/* If the run ended `now`, whether the target had stopped answering. */
bool silence_is_for_good(const struct silence *silence, instant now, struct disturbance *event);

#endif
