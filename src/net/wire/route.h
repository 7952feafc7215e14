/* The way that the kernel would send a TCP connection to a target. */
#ifndef TPROBE_NET_WIRE_ROUTE_H
#define TPROBE_NET_WIRE_ROUTE_H

#include "base/address.h"
#include "net/wire/netlink.h"

enum {
    INTERFACE_LOOPBACK = 1, /* in every network namespace */
};

/* What the user insists on. Zero leaves the choice to the routing table. */
struct route_wish {
    unsigned interface;
    struct address source;
};

struct route {
    unsigned interface; /* that the packets pass */
    unsigned exit;      /* the interface that sending asks for, or 0 */
    struct address source;
    struct address gateway; /* unset for a neighbour */
    /* The kernel routes raw packets without their protocol and port. Where that would take them
     * another way, they are handed to this neighbour. Otherwise it is unset. */
    struct address next_hop;
    bool is_broadcast;
};

/* Returns 0, or the errno that a connect() would give, or EOPNOTSUPP for a
 * route that raw packets cannot be made to take. */
int route_find(struct netlink *netlink, const struct endpoint *to, const struct route_wish *wish,
               struct route *route);

/* Whether one of this machine's interfaces has the address. */
bool route_is_own_address(const struct address *address);

bool address_is_link_local(const struct address *address);

/* False for a family other than IPv4 and IPv6. */
bool address_from_socket(const struct sockaddr *socket, struct address *address);

#endif
