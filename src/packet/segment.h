/* A TCP segment: what the decoder gives, the analyser reads and an experiment sends. */
#ifndef TPROBE_PACKET_SEGMENT_H
#define TPROBE_PACKET_SEGMENT_H

#include "base/address.h"
#include "base/time.h"

enum tcp_flag {
    TCP_FIN = 0x01,
    TCP_SYN = 0x02,
    TCP_RST = 0x04,
    TCP_PSH = 0x08,
    TCP_ACK = 0x10,
};

enum tcp_option {
    OPTION_MSS = 0x01,
    OPTION_WINDOW_SCALE = 0x02,
    OPTION_SACK_PERMITTED = 0x04,
    OPTION_SACK = 0x08,
    OPTION_TIMESTAMPS = 0x10,
    OPTION_CUT_OFF = 0x20, /* the snap length or a malformed option hid some of them */
};

/* What an ICMP or ICMPv6 error said about the segment that it quotes. */
enum icmp_error {
    ICMP_ERROR_NONE,
    ICMP_ERROR_UNREACHABLE,
    ICMP_ERROR_PROHIBITED,
    ICMP_ERROR_TOO_BIG,
    ICMP_ERROR_EXPIRED,
};

/* The fields by which one header names the next. */
enum header_field {
    FIELD_ETHERTYPE,
    FIELD_GRE_PROTOCOL,
    FIELD_PPP_PROTOCOL,
    FIELD_IP_PROTOCOL,
    FIELD_VXLAN_PROTOCOL,
    FIELD_ERF_TYPE,
    FIELD_COUNT
};

struct header_type {
    uint8_t field; /* enum header_field */
    uint16_t value;
};

struct segment {
    instant time;
    uint64_t frame; /* Wireshark's number for it, from 1 */
    struct endpoint src, dst;
    uint32_t seq, ack;
    uint32_t length;       /* of the payload on the wire */
    uint32_t tsval, tsecr; /* with OPTION_TIMESTAMPS */
    uint16_t window;       /* unscaled */
    uint16_t mss;          /* with OPTION_MSS */
    uint16_t ip_id;        /* 0 in IPv6 */
    uint8_t flags;         /* enum tcp_flag */
    uint8_t options;       /* enum tcp_option */
    uint8_t ttl;

    /* Other than none, this is no segment but an error about one: only src,
     * dst and seq are set, and they are the quoted segment's. */
    uint8_t icmp_error; /* enum icmp_error */

    /* A digest of where the frame was seen: interface, direction, link
     * addresses, VLAN and tunnel. It differs between copies of one packet
     * taken at two places. */
    uint32_t vantage;
    bool link_retry; /* the radio sent this frame before, which the capture may or may not show */

    const uint8_t *payload; /* borrowed from the frame */
    uint32_t captured;      /* how much of the payload is there */

    struct header_type unknown; /* only of a frame that is no segment, for that header's sake */
};

/* The same for both directions of a connection. */
static inline uint64_t flow_hash(const struct segment *segment)
{
    return endpoint_hash(&segment->src) + endpoint_hash(&segment->dst);
}

/* Sequence numbers and timestamps compare modulo 2^32 (RFC 9293 3.4). */
static inline bool seq_before(uint32_t a, uint32_t b)
{
    return (int32_t)(a - b) < 0;
}

static inline bool seq_after(uint32_t a, uint32_t b)
{
    return seq_before(b, a);
}

/* The sequence number that follows the segment. SYN and FIN take one each. */
static inline uint32_t segment_end(const struct segment *segment)
{
    return segment->seq + segment->length + !!(segment->flags & TCP_SYN) +
           !!(segment->flags & TCP_FIN);
}

#endif
