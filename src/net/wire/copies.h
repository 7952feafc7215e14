/* A packet that comes in by stacked interfaces, such as a bridge and its port, a bond or a VLAN,
 * is captured on each. This tells the later copies from the first. */
#ifndef TPROBE_NET_WIRE_COPIES_H
#define TPROBE_NET_WIRE_COPIES_H

#include "packet/segment.h"

enum {
    /* A copy is nearly always the next frame, so few packets need to be remembered. */
    COPY_FILTER_SLOTS = 512
};

/* A zeroed one has seen nothing. */
struct copy_filter {
    struct sighting {
        instant time;
        uint32_t digest;
        unsigned interface;
    } slots[COPY_FILTER_SLOTS];
};

/* False for a segment that has just been seen on another interface. */
bool copy_filter_admits(struct copy_filter *filter, const struct segment *segment,
                        unsigned interface);

#endif
