/* The decoder's insides. A frame is peeled one header at a time: each layer's
 * function checks its header, steps over it and names the layer that follows. */
#ifndef TPROBE_PACKET_LAYER_H
#define TPROBE_PACKET_LAYER_H

#include "base/bytes.h"
#include "packet/decode.h"

/* For `stated`, until a header has said where its payload ends. */
#define LENGTH_UNSTATED UINT32_MAX

enum {
    ETHERNET_HEADER = 14,
    IPV4_HEADER = 20,
    IPV4_FRAGMENT_OFFSET = 0x1fff,
};

/* What is left of a frame. */
struct packet {
    const uint8_t *at;
    uint32_t captured; /* bytes readable from `at` */
    uint32_t wire;     /* bytes from `at` on the wire, by the capture's record; never fewer */
    uint32_t stated;   /* bytes from `at`, by the innermost header with a length field */
    uint32_t vantage;
    enum icmp_error quoted; /* the error whose quote this is, if any */
    bool link_retry;
    bool corrupt; /* the radio says so */
    enum decoded outcome;
    struct segment *segment;
};

/* The layer to peel next, or none when the outcome is set. */
struct layer {
    struct layer (*peel)(struct packet *packet);
};

static inline struct layer layer_next(struct layer (*peel)(struct packet *packet))
{
    return (struct layer){peel};
}

static inline struct layer layer_stop(struct packet *packet, enum decoded outcome)
{
    packet->outcome = outcome;
    return (struct layer){NULL};
}

static inline struct layer layer_unknown(struct packet *packet, enum header_field field,
                                         uint16_t value)
{
    packet->segment->unknown = (struct header_type){(uint8_t)field, value};
    return layer_stop(packet, DECODED_UNKNOWN_HEADER);
}

/* Stops at a header of `size` bytes that is not all there. */
static inline struct layer layer_short(struct packet *packet, uint32_t size)
{
    const bool was_sent = size <= packet->wire && size <= packet->stated;
    return layer_stop(packet, was_sent ? DECODED_CUT_OFF : DECODED_MALFORMED);
}

/* Steps over `size` bytes, which must have been captured. */
static inline void packet_skip(struct packet *packet, uint32_t size)
{
    packet->at += size;
    packet->captured -= size;
    packet->wire -= size;
    if (packet->stated != LENGTH_UNSTATED)
        packet->stated -= size;
}

/* Steps over a header of `size` bytes to the layer behind it. */
static inline struct layer layer_after(struct packet *packet, uint32_t size, struct layer next)
{
    if (!next.peel)
        return next;
    if (packet->captured < size)
        return layer_short(packet, size);
    packet_skip(packet, size);
    return next;
}

/* Takes a header's word for where the packet ends, unless an outer header says sooner. */
static inline void packet_limit(struct packet *packet, uint32_t length)
{
    if (length < packet->stated)
        packet->stated = length;
    if (packet->captured > packet->stated)
        packet->captured = packet->stated;
}

/* Adds to the digest of where the frame was seen. Only what stays the same
 * for all of a connection's packets at one place belongs in it. */
static inline void packet_seen_at(struct packet *packet, uint32_t place)
{
    const uint32_t mixed = (packet->vantage ^ place) * 0x9e3779b1U + 1;
    packet->vantage = mixed ^ mixed >> 15;
}

/* The same for `count` 32-bit words. */
static inline void packet_seen_at_words(struct packet *packet, const uint8_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        packet_seen_at(packet, load_le32(words + 4 * i));
}

static inline void read_ipv4_fields(struct segment *segment, const uint8_t *header)
{
    /* In place: a copy of an address just built from pieces would wait for them. */
    segment->src.address = segment->dst.address = address_from_v4("\0\0\0\0");
    memcpy(segment->src.address.bytes + ADDRESS_V4_OFFSET, header + 12, 4);
    memcpy(segment->dst.address.bytes + ADDRESS_V4_OFFSET, header + 16, 4);
    segment->ip_id = load_be16(header + 4);
    segment->ttl = header[8];
}

/* decode.c */
struct layer layer_for_link_type(struct packet *packet, uint32_t link_type);

/* link.c: headers that were on the wire */
struct layer layer_for_ethertype(struct packet *packet, uint16_t type);
struct layer peel_ethernet(struct packet *packet);
struct layer peel_llc(struct packet *packet);
struct layer peel_mpls(struct packet *packet);
struct layer peel_ppp(struct packet *packet);
struct layer peel_pppoe(struct packet *packet);
struct layer peel_cisco_hdlc(struct packet *packet);

/* pseudo.c: headers that the capturing host made up */
struct layer peel_bsd_loopback(struct packet *packet);
struct layer peel_sll(struct packet *packet);
struct layer peel_sll2(struct packet *packet);
struct layer peel_nflog(struct packet *packet);
struct layer peel_pflog(struct packet *packet);
struct layer peel_pktap(struct packet *packet);
struct layer peel_erf(struct packet *packet);
struct layer peel_ppi(struct packet *packet);
struct layer peel_ppp_with_direction(struct packet *packet);

/* wifi.c */
struct layer peel_wifi(struct packet *packet);
struct layer peel_radiotap(struct packet *packet);
struct layer peel_prism(struct packet *packet);
struct layer peel_avs(struct packet *packet);

/* ip.c */
struct layer peel_ip(struct packet *packet);

/* icmp.c */
struct layer peel_icmp(struct packet *packet);
struct layer peel_icmpv6(struct packet *packet);

/* tunnel.c */
struct layer peel_ip_in_ip(struct packet *packet);
struct layer peel_mpls_in_ip(struct packet *packet);
struct layer peel_ethernet_in_ip(struct packet *packet);
struct layer peel_gre(struct packet *packet);
struct layer peel_udp(struct packet *packet);

/* tcp.c */
struct layer peel_tcp(struct packet *packet);

#endif
