/* A packet socket that reads from a ring shared with the kernel. Unlike a socket
 * buffer, whose size an ordinary user cannot raise, a ring holds a whole burst.
 *
 * A frame here is a virtio header, then Ethernet. The kernel leaves the checksums
 * of local traffic unfilled; the header says so, and is passed on with the frame. */
#ifndef TPROBE_NET_LAB_RING_H
#define TPROBE_NET_LAB_RING_H

#include <linux/filter.h>
#include <linux/virtio_net.h>
#include <stddef.h>

#include "net/wire/timeline.h"

enum {
    RING_LINK_OFFSET = sizeof(struct virtio_net_hdr),
    RING_IP_OFFSET = RING_LINK_OFFSET + 14,
    RING_MTU = 1500, /* the interface must carry no larger packet */
    RING_FRAME_MOST = RING_IP_OFFSET + RING_MTU + 20, /* it may grow into IPv6 */
};

struct ring_frame {
    instant time;
    size_t size;
    uint8_t bytes[RING_FRAME_MOST];
};

struct ring;

/* Takes what arrives on an interface of the calling thread's namespace and passes
 * the filter, if there is one. NULL comes with errno. */
struct ring *ring_open(const char *interface, const struct sock_fprog *filter);

/* Takes NULL. */
void ring_close(struct ring *ring);

/* Readable while a frame waits. */
int ring_descriptor(const struct ring *ring);

/* False if none waits. Its time is the kernel's stamp, however late it is read. */
bool ring_read(struct ring *ring, struct timeline *timeline, struct ring_frame *frame);

void ring_send(const struct ring *ring, const struct ring_frame *frame);

/* Frames that found the ring full since the last call. */
unsigned ring_take_drops(const struct ring *ring);

#endif
