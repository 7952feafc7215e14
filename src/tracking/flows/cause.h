/* Why bytes were sent again, judged from what the capture showed just before. */
#ifndef TPROBE_TRACKING_FLOWS_CAUSE_H
#define TPROBE_TRACKING_FLOWS_CAUSE_H

#include "tracking/flows/flow.h"

/* From CAUSE_PEER on, the resend is a rung of a ladder. */
enum cause {
    CAUSE_NONE,         /* no resend at all: a copy, a keep-alive, or an ACK that repeats a FIN */
    CAUSE_FRESH_START,  /* as good as a first transmission, such as the one after window probes */
    CAUSE_UNSEEN_TIMER, /* a timeout, but the capture lacks the transmission before it */
    CAUSE_WINDOW_PROBE,
    CAUSE_PEER,     /* its ACKs or its repeated SYN drew it, or it follows another resend */
    CAUSE_DOUBTFUL, /* a timeout only if a backoff follows */
    CAUSE_TAIL_PROBE,
    CAUSE_TIMER,
};

struct resend {
    const struct flow *flow;
    const struct stream *stream, *peer;
    const struct segment *segment;
    position start, end;
    const struct sent *sent;     /* the range that holds `start`; or NULL */
    const struct ladder *ladder; /* that it would continue; or NULL */
};

enum cause resend_cause(const struct resend *resend);

/* Resends this close together come from one expiry of the timer. */
duration burst_length(const struct flow *flow);

#endif
