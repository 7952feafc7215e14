/* Takes one TCP port's packets off the loopback interface, so that they arrive only
 * if they are handed back:
 *
 *   sender ──▶ lo ──┬──▶ ingress filter: drop
 *                   └──▶ ring ──▶ divert_deliver() ──▶ lo ──▶ receiver
 *
 * No route changes, so it holds for every local address of either family, and the
 * sender gets no hint that a packet was lost. */
#ifndef TPROBE_NET_LAB_DIVERT_H
#define TPROBE_NET_LAB_DIVERT_H

#include "base/error.h"
#include "net/lab/ring.h"

/* In the calling thread's namespace, which must be a private one. Brings `lo` up,
 * with the packet sizes of Ethernet. NULL on failure. */
struct ring *divert_open(uint16_t port, struct error *error);

void divert_deliver(const struct ring *ring, struct ring_frame *frame);

#endif
