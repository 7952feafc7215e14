/* Reading and making the frames that a ring carries. */
#ifndef TPROBE_NET_LAB_FRAMES_H
#define TPROBE_NET_LAB_FRAMES_H

#include "net/lab/ring.h"
#include "packet/decode.h"

/* The frame's IP packet, as a capture holds it. It borrows the bytes. */
struct frame frame_packet(const struct ring_frame *frame);

/* False unless it holds a whole TCP segment. */
bool frame_segment(const struct ring_frame *frame, struct segment *segment);

/* A bare reset, for a receiver that expects `seq` next. Its link addresses are zero. */
struct ring_frame frame_reset(const struct endpoint *src, const struct endpoint *dst, uint32_t seq,
                              instant time);

/* Moves the frame's segment between two other addresses, of either family, and zeroes
 * its link addresses. `segment` is what frame_segment() gave. */
void frame_readdress(struct ring_frame *frame, const struct segment *segment,
                     const struct address *src, const struct address *dst);

#endif
