/* Everything that a capture shows of one sender: the input of every measure. */
#ifndef TPROBE_TRACKING_SENDER_H
#define TPROBE_TRACKING_SENDER_H

#include "tracking/ladder.h"
#include "tracking/observations.h"

struct sender {
    struct endpoint endpoint;
    bool has_port; /* false for a host seen as a client */
    bool probed;
    bool capture_dropped;
    ARRAY(struct ladder) ladders; /* in any order */
    stall_list stalls;            /* the earliest first */
    ARRAY(duration) handshakes;   /* SYN to SYN-ACK, where neither was sent twice before it */
    struct observations observed;
};

/* Both are deep. */
struct sender sender_copy(const struct sender *sender);
void sender_free(struct sender *sender);

#endif
