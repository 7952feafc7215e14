/* One end of a connection, and why it let go. Packets alone cannot tell: Linux gives up in
 * silence, and a FIN waits behind unsent data. So its socket is looked at again and again:
 *
 *   the socket is             and it                        so the cause is
 *   there, but closed                                       the application
 *   gone                      was sent a reset              that reset
 *   gone                      sent one, a keep-alive due    its keep-alives
 *   gone                      sent one at any other time    the application
 *   gone                      sent none, and was resending  its retry limit */
#ifndef TPROBE_NET_REHEARSAL_END_H
#define TPROBE_NET_REHEARSAL_END_H

#include "net/lab/sock_diag.h"
#include "net/rehearsal/schedule.h"
#include "result/rehearsal.h"

/* What one look found. A busy machine may put a long time between asking and the answer. */
struct socket_sample {
    struct socket_state state;
    instant answered;
};

struct end {
    enum party party;
    struct endpoint endpoint;

    /* From the packets. */
    bool has_sent;
    uint32_t next;    /* the sequence number after the highest that it sent */
    uint32_t acked;   /* the highest acknowledgment that reached it */
    uint32_t expects; /* the last that it sent */
    bool fin_passed;
    bool got_through;      /* with data or a FIN, after the outage */
    bool probing;          /* its last probe has no answer */
    instant waiting_since; /* for an acknowledgment that the cut withheld; or NEVER */
    instant fin_at, reset_at, reset_heard_at; /* while the connection was in doubt; or NEVER */
    ARRAY(instant) resends;                   /* and probes, since the cut */

    /* From its socket. */
    struct socket_state state; /* the last in which it existed */
    instant seen_at;
    instant due_from, due_by;   /* when its timer expires */
    instant open_at;            /* the last look at which its application had not closed it */
    instant closed_at, gone_at; /* or NEVER */
    instant looked_at, answered_at;
};

struct end end_new(enum party party, const struct endpoint *endpoint);

void end_look(struct end *end, const struct socket_sample *sample, instant now);

/* Whether a change was seen at the last look. What packets it sent may still be unread. */
bool end_is_changing(const struct end *end);

/* Whether its application closed it because of the outage, as far as time can tell. */
bool end_closed_in_outage(const struct end *end, const struct schedule *schedule);

/* Why its socket is gone; ENDED_NOT if it is not. */
enum end_cause end_why_gone(const struct end *end, const struct schedule *schedule);

/* What it did, given the cause. Release `sent` with ARRAY_FREE(). */
struct rehearsed_end end_describe(const struct end *end, enum end_cause cause,
                                  const struct schedule *schedule);

#endif
