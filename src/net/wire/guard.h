/* Source ports on which the local kernel stays silent.
 *
 * The kernel answers a segment for a closed port with an RST, which would end
 * every experiment at its SYN-ACK. Each port here has a listening socket that
 * accepts no segment: the kernel finds the socket and says nothing, and the
 * capture still sees the segment. That needs no privilege and no firewall
 * rule, and ends with the process. */
#ifndef TPROBE_NET_WIRE_GUARD_H
#define TPROBE_NET_WIRE_GUARD_H

#include "base/error.h"
#include "probe/prober.h"

/* Consecutive ports, on every address of both families. A zeroed one holds none. */
struct guard {
    size_t count;
    uint16_t ports[PROBER_PORTS];
    int sockets[PROBER_PORTS];
};

bool guard_open(struct guard *guard, uint64_t seed, struct error *error);
void guard_close(struct guard *guard);

static inline bool guard_holds(const struct guard *guard, uint16_t port)
{
    return (uint16_t)(port - guard->ports[0]) < guard->count;
}

#endif
