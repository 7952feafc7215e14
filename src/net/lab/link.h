/* The lab's network devices, in the calling thread's namespace. False comes with errno. */
#ifndef TPROBE_NET_LAB_LINK_H
#define TPROBE_NET_LAB_LINK_H

#include <linux/filter.h>

#include "base/address.h"

/* Without ARP a frame is addressed to its sender's own address, so every veth end has this one. */
extern const uint8_t link_address[6];

/* Makes a pair whose `peer` end lies in another namespace. They use no ARP,
 * which would add a round trip that can be lost. With `single_segments`,
 * offloads merge nothing, so that a lost frame is one segment as on a wire. */
bool link_add_pair(const char *name, const char *peer, int peer_namespace, bool single_segments);

/* With an IPv4 address in a /24, or with NULL for none. */
bool link_bring_up(const char *name, const char *address);

/* An address of either family, with no subnet around it. */
bool link_add_host_address(const char *name, const struct address *address);

/* No packet is then larger than `mtu`, and offloads merge none. */
bool link_limit_packets(const char *name, unsigned mtu);

/* The program's result is a TC_ACT_ verdict on each packet that arrives. Packet sockets
 * see the packet first. */
bool link_filter_ingress(const char *name, const struct sock_fprog *program);

/* Waits until the link carries packets, which the kernel may take a second to notice. */
bool link_await(const char *name);

#endif
