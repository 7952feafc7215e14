/* What happened on one survival trial or control (packet/trial_mark.h), kept as it happens: a
 * download has too many segments for a transcript. An instant of 0 means that it did not happen. */
#ifndef TPROBE_TRACKING_SURVIVAL_TRIAL_RECORD_H
#define TPROBE_TRACKING_SURVIVAL_TRIAL_RECORD_H

#include "packet/trial_mark.h"

/* The server's keep-alives from the announcement until we spoke again. */
struct keepalive_ladder {
    unsigned count;
    instant first, last;
    duration least_gap, most_gap; /* 0 until there are two */
};

struct trial_record {
    struct trial_mark mark;
    duration rtt;
    instant opened, announced, ended;

    /* The outage. */
    instant began;                     /* the arrival of the first thing that we left unanswered */
    instant first_resend, last_resend; /* before we resumed */
    instant returned;                  /* our first segment of any kind after the announcement */
    instant resumed;                   /* our first ACK of anything new */
    struct keepalive_ladder keepalives;

    /* Signs of life. */
    instant asked, answered; /* our latest request, and the server's latest new data */
    instant alive;           /* its latest segment but for an RST */
    bool replied;            /* it sent more than copies, late enough to have heard us return */
    unsigned unanswered;     /* segments of ours since `alive` */
    uint32_t bytes, bytes_when_announced;

    /* The end. */
    instant closed, reset; /* by the server's FIN, and its RST */
    bool aborted;          /* that RST answered nothing of ours */
    bool foreign;          /* it came from elsewhere, or the path sent an ICMP error */

    /* The state of the reading. */
    uint32_t first_byte, received, acked, sent, flight_start;
    instant flight_began, spoke;
    uint8_t ttl;
};

struct trial_record trial_record_of(const struct segment *syn);

/* Takes every later segment in either direction, and ICMP errors. */
void trial_record_add(struct trial_record *record, const struct segment *segment, bool ours);

/* Whether its resends are a ladder like any other. A download's follow a crowded window, and
 * nothing else is ever resent but by accident. */
bool trial_has_ladder(const struct trial_mark *mark);

#endif
