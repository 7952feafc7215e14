/* A captured frame, before it is decoded. */
#ifndef TPROBE_PACKET_FRAME_H
#define TPROBE_PACKET_FRAME_H

#include "base/time.h"

/* The LINKTYPE_ numbers of capture files. On Linux they are also libpcap's
 * DLT_ numbers, but for raw IP, which is understood under all of its numbers. */
enum link_type {
    LINK_BSD_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_RAW_DLT = 12,
    LINK_RAW_OPENBSD = 14,
    LINK_PPP_HDLC = 50,
    LINK_PPPOE = 51,
    LINK_RAW = 101,
    LINK_CISCO_HDLC = 104,
    LINK_WIFI = 105,
    LINK_BSD_LOOP = 108,
    LINK_SLL = 113,
    LINK_PFLOG = 117,
    LINK_WIFI_PRISM = 119,
    LINK_WIFI_RADIOTAP = 127,
    LINK_WIFI_AVS = 163,
    LINK_PPI = 192,
    LINK_ERF = 197,
    LINK_PPP_WITH_DIRECTION = 204,
    LINK_MPLS = 219,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_PKTAP = 258,
    LINK_SLL2 = 276,
};

struct frame {
    instant time;
    uint64_t number;    /* Wireshark's number for it, from 1 */
    uint32_t link_type; /* enum link_type, or one that is not understood */
    uint32_t interface; /* what the file tells its interfaces and directions apart by; else 0 */
    const uint8_t *bytes;
    uint32_t captured; /* how many bytes are there */
    uint32_t length;   /* how many were on the wire */
};

#endif
