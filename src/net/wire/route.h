/* Which interface and source address the kernel would use for a target. */
#ifndef TPROBE_NET_WIRE_ROUTE_H
#define TPROBE_NET_WIRE_ROUTE_H

#include "base/address.h"
#include "base/array.h"
#include "net/wire/netlink.h"

enum {
    INTERFACE_ANY = 0,
    INTERFACE_LOOPBACK = 1, /* in every network namespace */
};

/* What the user insists on. Zero leaves the choice to the routing table. */
struct route_wish {
    unsigned interface;
    struct address source;
};

struct route {
    unsigned interface; /* where the packets can be captured */
    unsigned exit;      /* the interface that sending asks for, or 0 */
    struct address source;
    bool is_broadcast;
};

typedef ARRAY(unsigned) interface_list;

/* Returns 0, or the errno that a connect() would give. */
int route_find(struct netlink *netlink, const struct address *to, const struct route_wish *wish,
               struct route *route);

/* Adds an interface unless it is there already. */
void interface_list_add(interface_list *interfaces, unsigned interface);

/* Whether one of this machine's interfaces has the address. */
bool route_is_own_address(const struct address *address);

bool address_is_link_local(const struct address *address);

/* False for a family other than IPv4 and IPv6. */
bool address_from_socket(const struct sockaddr *socket, struct address *address);

#endif
