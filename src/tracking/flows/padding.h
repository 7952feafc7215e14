/* Some devices count a short frame's Ethernet padding in its IP length, so that
 * an ACK seems to carry a few bytes. Only what the sender does next tells. */
#ifndef TPROBE_TRACKING_FLOWS_PADDING_H
#define TPROBE_TRACKING_FLOWS_PADDING_H

#include "tracking/flows/flow.h"

enum {
    PADDING_MOST = 6 /* from bare IPv4 and TCP headers to Ethernet's least payload */
};

/* One byte is a probe or a keep-alive, and real data this short is nearly always pushed. */
static inline bool may_be_padding(const struct segment *segment)
{
    return segment->length > 1 && segment->length <= PADDING_MOST && !(segment->flags & TCP_PSH) &&
           !(segment->options & OPTION_TIMESTAMPS);
}

/* Whether the segment's payload is padding. Where the segment shows that the
 * last one's was, takes that back from the stream. Call it where either may be. */
bool padding_check(struct stream *stream, const struct stream *peer, const struct segment *segment);

#endif
