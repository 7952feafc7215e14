/* The lab's veth devices, in the calling thread's namespace. False comes with errno. */
#ifndef TPROBE_NET_LAB_LINK_H
#define TPROBE_NET_LAB_LINK_H

#include <stdbool.h>

/* Makes a pair whose `peer` end lies in another namespace. They use no ARP,
 * which would add a round trip that can be lost. With `single_segments`,
 * offloads merge nothing, so that a lost frame is one segment as on a wire. */
bool link_add_pair(const char *name, const char *peer, int peer_namespace, bool single_segments);

/* With an IPv4 address in a /24, or with NULL for none. */
bool link_bring_up(const char *name, const char *address);

/* Waits until the link carries packets, which the kernel may take a second to notice. */
bool link_await(const char *name);

#endif
