/* One side's resends, gathered into ladders. */
#ifndef TPROBE_TRACKING_FLOWS_RECOVERY_H
#define TPROBE_TRACKING_FLOWS_RECOVERY_H

#include "tracking/flows/flow.h"

void recovery_free(struct recovery *recovery);

/* Takes a segment that starts below the highest byte seen. */
void recovery_resent(struct flow *flow, unsigned side, const struct segment *segment,
                     struct flow_context *context);

/* These end ladders: an ACK, new data where ACKs cannot be seen, and a reset. Each needs a
 * stream that has resent something. */
void recovery_acked(struct stream *stream, const struct segment *segment);
void recovery_moved_on(struct stream *stream, const struct segment *segment);
void recovery_reset(struct stream *stream, bool by_sender, bool answers,
                    const struct segment *segment);

/* An ICMP error came back for one of its segments. */
void recovery_note_icmp(struct stream *stream);

#endif
