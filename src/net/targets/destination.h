/* Where a target turned out to be, or why it is not to be probed. */
#ifndef TPROBE_NET_TARGETS_DESTINATION_H
#define TPROBE_NET_TARGETS_DESTINATION_H

#include "net/targets/prefix.h"
#include "net/targets/resolver.h"
#include "net/targets/target.h"
#include "net/wire/route.h"

/* What the user said about where packets may go. */
struct destination_rules {
    int family; /* AF_INET, AF_INET6 or AF_UNSPEC */
    bool tls;
    struct route_wish wish;
    struct prefix_set excluded;
};

struct destination {
    size_t index; /* in the list */
    struct endpoint endpoint;
    struct route route;
    struct target target;
    const char *status; /* NULL for one to probe, else the result's word for the failure */
    struct error error;

    /* A name's further addresses that have a route, best first. */
    size_t fallback_count;
    struct fallback {
        struct address address;
        struct route route;
    } fallbacks[LOOKUP_MAX_ADDRESSES];
};

/* Completes a destination that has its target. Of a name's addresses it takes the first that has
 * a route. If any is excluded it takes none, since all may be the same host's. */
void destination_settle(struct destination *destination, const struct lookup *lookup,
                        const struct destination_rules *rules, struct netlink *netlink);

/* Moves on to the first of its fallbacks, which it must have. */
void destination_fall_back(struct destination *destination);

#endif
