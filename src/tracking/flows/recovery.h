/* One side's resends, gathered into ladders. */
#ifndef TPROBE_TRACKING_FLOWS_RECOVERY_H
#define TPROBE_TRACKING_FLOWS_RECOVERY_H

#include "tracking/flows/ascent.h"
#include "tracking/flows/flow.h"

struct recovery {
    ARRAY(struct ascent)
    ascents; /* a few. One that has ended goes on if its ACK or RST was lost. */
    ARRAY(struct ladder) ladders; /* that made way for newer ones */
    position recover;      /* `next` at the latest resend; an ACK beyond it is a clean sample */
    position resent_start; /* of the latest resend */
    instant resent_at;
    instant syn_repeated_at; /* by the peer, and not yet answered; or 0 */
};

void recovery_free(struct recovery *recovery);

/* Takes a segment that starts below the highest byte seen. */
void recovery_resent(struct flow *flow, unsigned side, const struct segment *segment,
                     struct scene *scene);

/* These end ladders: an ACK, new data where ACKs cannot be seen, and a reset. */
void recovery_acked(struct stream *stream, instant now);
void recovery_moved_on(struct stream *stream, instant now);
void recovery_reset(struct stream *stream, bool by_sender, instant now);

/* An ICMP error came back for one of its segments. */
void recovery_note_icmp(struct stream *stream);

#endif
