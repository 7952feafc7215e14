/* What a ladder turns out to be, once its later rungs have been seen. */
#ifndef TPROBE_TRACKING_FLOWS_HINDSIGHT_H
#define TPROBE_TRACKING_FLOWS_HINDSIGHT_H

#include "tracking/ladder.h"

/* A gap this many times the last one has backed off: halfway to a doubling. */
#define BACKOFF_LEAST 1.5

/* Whether a sender has stopped: past two more expiries of a timer that last ran for
 * `gap`, should one be missing from the capture. */
bool silence_is_final(duration silence, duration gap);

/* Whether a timer, for retransmission or a tail loss probe, caused any of it. */
bool ladder_shows_timer(const struct ladder *ladder);

/* A copy, with rungs of its own, in which the doubts are settled as it stands. */
struct ladder ladder_settled(const struct ladder *ladder);

struct ladder ladder_copy(const struct ladder *ladder);

#endif
