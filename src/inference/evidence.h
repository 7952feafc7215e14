/* A finished sender and the timeouts in its ladders: what every measure reads. */
#ifndef TPROBE_INFERENCE_EVIDENCE_H
#define TPROBE_INFERENCE_EVIDENCE_H

#include "inference/citation.h"
#include "tracking/sender.h"

struct evidence {
    const struct sender *sender;
    ARRAY(struct series) series; /* in the order of their first frames */
};

/* Sorts the sender's ladders and clears them of the path's duplicates. The sender must then
 * stay as it is for as long as the evidence lives. */
struct evidence evidence_of(struct sender *sender, double rtt, double jitter);
void evidence_free(struct evidence *evidence);

/* Whether the path or the capture is known to have lost packets. */
static inline bool evidence_is_lossy(const struct evidence *evidence)
{
    return evidence->sender->observed.losses || evidence->sender->capture_dropped;
}

#endif
