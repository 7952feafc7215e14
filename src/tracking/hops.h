/* How far a packet has come, which tells the server's RST from a middlebox's. */
#ifndef TPROBE_TRACKING_HOPS_H
#define TPROBE_TRACKING_HOPS_H

#include <stdint.h>

/* Hosts start the TTL at 64, 128 or 255, and not always at the same one for an RST. */
static inline unsigned hops_travelled(uint8_t ttl)
{
    return (ttl <= 64 ? 64U : ttl <= 128 ? 128U : 255U) - ttl;
}

#endif
