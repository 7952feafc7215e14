/* From a frame's bytes to a TCP segment, through link headers and tunnels. */
#ifndef TPROBE_PACKET_DECODE_H
#define TPROBE_PACKET_DECODE_H

#include "packet/frame.h"
#include "packet/segment.h"

/* What a frame turned out to be. All but the first two are reasons to skip it. */
enum decoded {
    DECODED_TCP,
    DECODED_ICMP_ERROR, /* about a TCP segment, which it quotes */
    DECODED_NOT_TCP,
    DECODED_BAD_TCP,   /* TCP, but its header is malformed, corrupt or cut off before the flags */
    DECODED_FRAGMENT,  /* of an IP packet with TCP in it, and not the first */
    DECODED_CUT_OFF,   /* the snap length ends it before TCP begins */
    DECODED_MALFORMED, /* its headers contradict each other or the frame's length */
    DECODED_ENCRYPTED, /* protected 802.11, MACsec or ESP */
    DECODED_UNKNOWN_LINK,
    DECODED_UNKNOWN_HEADER, /* which may have TCP behind it */
    DECODED_COUNT
};

/* The JSON key of each: "not_tcp". */
extern const char *const decoded_names[DECODED_COUNT];

static inline bool decoded_is_segment(enum decoded decoded)
{
    return decoded == DECODED_TCP || decoded == DECODED_ICMP_ERROR;
}

/* "EtherType". */
extern const char *const header_field_names[FIELD_COUNT];

/* Safe on any bytes. Where decoded_is_segment(), every field of `segment` is
 * set and its payload borrows from the frame. Checksums are not verified,
 * because offloads leave them unfilled. */
enum decoded frame_decode(const struct frame *frame, struct segment *segment);

bool link_type_is_supported(uint32_t link_type);

#endif
