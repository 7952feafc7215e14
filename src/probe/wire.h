/* The way out to one target. Every segment passes here, so the budget is a hard one. */
#ifndef TPROBE_PROBE_WIRE_H
#define TPROBE_PROBE_WIRE_H

#include "probe/prober.h"

enum {
    WIRE_HEADER_BYTES = 80, /* IPv6 and a SYN's options: the most that we send */
    WIRE_RESETS_KEPT = 2,   /* for each connection, when the rest is spent */
};

struct wire {
    struct prober_link link;
    struct budget left;
    uint64_t reserved; /* packets that only resets may use */
    uint64_t rejections_left;
    uint32_t stray_end; /* past the last segment that belonged to no connection */
    bool spent;         /* a segment was held back for want of budget */
    int failure;        /* the errno of the last send that failed; or 0 */
};

void wire_init(struct wire *wire, const struct prober_link *link, struct budget budget);
void wire_send(struct wire *wire, const struct segment *segment);

/* Answers a segment that belongs to no connection of ours (RFC 9293 3.10.7.1), up to a
 * number that lost resets could explain. A sender that needs more has spent the budget. */
void wire_reject(struct wire *wire, const struct segment *stray);

#endif
