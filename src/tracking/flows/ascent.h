/* A ladder that may still grow. Some of what it is shows only in hindsight. */
#ifndef TPROBE_TRACKING_FLOWS_ASCENT_H
#define TPROBE_TRACKING_FLOWS_ASCENT_H

#include "tracking/flows/sent_log.h"
#include "tracking/ladder.h"

struct ascent {
    struct ladder ladder;
    position start;
    duration timer_gap; /* before the latest timeout; 0 until there is one */

    /* What the first resend may turn out to be. */
    enum first_resend {
        FIRST_AS_MARKED,
        FIRST_IS_PROBE,      /* a tail loss probe; it is not marked as a timeout */
        FIRST_MAYBE_PROBE,   /* marked; a probe unless the next gap is its backoff */
        FIRST_MAYBE_TIMEOUT, /* not marked; a timeout if the next gap is its backoff */
    } first;
    bool too_late_for_probe;
    bool needs_backoff; /* without gaps that grow, these are keep-alives or fresh attempts */
};

/* Whether a timer, for retransmission or a tail loss probe, caused any of it. */
bool ascent_is_ladder(const struct ascent *ascent);

/* The ladder as it stands, with its own copy of the rungs. */
struct ladder ascent_ladder(const struct ascent *ascent);

struct ladder ladder_copy(const struct ladder *ladder);

#endif
