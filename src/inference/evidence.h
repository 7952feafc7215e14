/* A finished sender and the timeouts in its ladders: what every measure reads. */
#ifndef TPROBE_INFERENCE_EVIDENCE_H
#define TPROBE_INFERENCE_EVIDENCE_H

#include "inference/citation.h"
#include "tracking/sender.h"

/* Data that went unacknowledged, from a sender that was never seen to resend any. */
struct unresent {
    double waited; /* on two connections at least, while the path worked; 0 if there is none */
    bool proved;   /* so long that no timer explains it */
    struct citation citation;
};

struct evidence {
    const struct sender *sender;
    ARRAY(struct series) series;    /* in the order of their first frames */
    bool moved_by[INTRUSION_COUNT]; /* what moves its timer: no series has a gap that felt it */
    struct unresent unresent;
};

/* Sorts the sender's ladders and clears them of the path's duplicates and of resends that we
 * caused. The sender must then stay as it is for as long as the evidence lives. */
struct evidence evidence_of(struct sender *sender, double rtt, double jitter);
void evidence_free(struct evidence *evidence);

/* Whether the path or the capture is known to have lost packets. */
static inline bool evidence_is_lossy(const struct evidence *evidence)
{
    return evidence->sender->observed.losses.count || evidence->sender->capture_dropped;
}

/* How many connections must agree on a fault that a lost packet can mimic. */
static inline size_t evidence_witnesses(const struct evidence *evidence)
{
    return evidence_is_lossy(evidence) ? 3 : 2;
}

#endif
