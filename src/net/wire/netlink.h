/* Requests to the kernel's netlink, one at a time. */
#ifndef TPROBE_NET_WIRE_NETLINK_H
#define TPROBE_NET_WIRE_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "base/error.h"

struct netlink;

/* It speaks to the calling thread's network namespace, for good. NULL on failure. */
struct netlink *netlink_open(struct error *error);

/* The same for any bus, such as NETLINK_SOCK_DIAG. NULL comes with errno. */
struct netlink *netlink_open_bus(int bus);

void netlink_close(struct netlink *netlink);

/* Who opened it. Routing rules go by a socket's owner, who stays when privileges are given up. */
uid_t netlink_user(const struct netlink *netlink);

/* Starts a request with a fixed header of `size` bytes; the caller adds the attributes. */
struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
                               const void *header, size_t size);

/* Sends it, and passes each reply to `read`, which may be NULL. Returns 0 or an errno. */
int netlink_ask(struct netlink *netlink, mnl_cb_t read, void *context);

/* A reply's attribute of this type, after a fixed header of `size` bytes; or NULL. */
const struct nlattr *netlink_attribute(const struct nlmsghdr *reply, size_t size, uint16_t type);

#endif
