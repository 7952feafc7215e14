/* IPv4 and IPv6, with its extension headers. */
#include "packet/layer.h"

enum ip_protocol {
    PROTOCOL_HOP_BY_HOP = 0,
    PROTOCOL_ICMP = 1,
    PROTOCOL_IPV4 = 4,
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17,
    PROTOCOL_IPV6 = 41,
    PROTOCOL_ROUTING = 43,
    PROTOCOL_FRAGMENT = 44,
    PROTOCOL_GRE = 47,
    PROTOCOL_ESP = 50,
    PROTOCOL_AUTHENTICATION = 51,
    PROTOCOL_ICMPV6 = 58,
    PROTOCOL_DESTINATION = 60,
    PROTOCOL_NOS = 94,
    PROTOCOL_ETHERIP = 97,
    PROTOCOL_COMPRESSED = 108,
    PROTOCOL_L2TP = 115,
    PROTOCOL_MOBILITY = 135,
    PROTOCOL_MPLS = 137,
    PROTOCOL_SHIM6 = 140,
    PROTOCOL_ETHERNET = 143,
};

enum {
    IPV6_HEADER = 40,
    IPV6_FRAGMENT_OFFSET = 0xfff8,
    IPV6_OPTION_JUMBO = 0xc2,

    /* Linux aggregates at most 512 KiB. A longer packet is damaged, and would
     * upset comparisons of sequence numbers. */
    OFFLOAD_MAX = 1 << 24,
};

static struct layer layer_for_protocol(struct packet *packet, uint8_t protocol);

/* All extension headers begin with the next protocol. */
static struct layer after_extension(struct packet *packet, uint32_t size)
{
    return layer_after(packet, size, layer_for_protocol(packet, packet->at[0]));
}

static struct layer peel_extension(struct packet *packet)
{
    if (packet->captured < 2)
        return layer_short(packet, 2);
    return after_extension(packet, (packet->at[1] + 1U) * 8);
}

static struct layer peel_authentication(struct packet *packet)
{
    if (packet->captured < 2)
        return layer_short(packet, 2);
    return after_extension(packet, (packet->at[1] + 2U) * 4);
}

static struct layer stop_at_later_fragment(struct packet *packet, uint8_t protocol)
{
    return layer_stop(packet, protocol == PROTOCOL_TCP ? DECODED_FRAGMENT : DECODED_NOT_TCP);
}

static struct layer peel_fragment(struct packet *packet)
{
    if (packet->captured < 8)
        return layer_short(packet, 8);
    const uint16_t fragment = load_be16(packet->at + 2);
    if (fragment & IPV6_FRAGMENT_OFFSET)
        return stop_at_later_fragment(packet, packet->at[0]);
    return after_extension(packet, 8);
}

static struct layer layer_for_protocol(struct packet *packet, uint8_t protocol)
{
    static const struct layer layers[UINT8_MAX + 1] = {
        [PROTOCOL_HOP_BY_HOP] = {peel_extension},
        [PROTOCOL_ICMP] = {peel_icmp},
        [PROTOCOL_IPV4] = {peel_ip_in_ip},
        [PROTOCOL_TCP] = {peel_tcp},
        [PROTOCOL_UDP] = {peel_udp},
        [PROTOCOL_IPV6] = {peel_ip_in_ip},
        [PROTOCOL_ROUTING] = {peel_extension},
        [PROTOCOL_FRAGMENT] = {peel_fragment},
        [PROTOCOL_GRE] = {peel_gre},
        [PROTOCOL_AUTHENTICATION] = {peel_authentication},
        [PROTOCOL_ICMPV6] = {peel_icmpv6},
        [PROTOCOL_DESTINATION] = {peel_extension},
        [PROTOCOL_MOBILITY] = {peel_extension},
        [PROTOCOL_MPLS] = {peel_mpls_in_ip},
        [PROTOCOL_SHIM6] = {peel_extension},
        [PROTOCOL_ETHERNET] = {peel_ethernet_in_ip},
    };
    if (layers[protocol].peel)
        return layers[protocol];
    if (protocol == PROTOCOL_NOS || protocol == PROTOCOL_ETHERIP ||
        protocol == PROTOCOL_COMPRESSED || protocol == PROTOCOL_L2TP)
        return layer_unknown(packet, FIELD_IP_PROTOCOL, protocol);
    return layer_stop(packet, protocol == PROTOCOL_ESP ? DECODED_ENCRYPTED : DECODED_NOT_TCP);
}

/* Segmentation offload leaves the length field 0, and above 64 kB it cannot
 * hold the length. Otherwise it outranks the capture's record, which counts
 * padding, and which some tools cut to the snap length. */
static uint32_t packet_length(const struct packet *packet, uint32_t field, uint32_t uncounted)
{
    const bool overflowed =
        packet->wire > UINT16_MAX + uncounted && (uint16_t)(packet->wire - uncounted) == field;
    return field == 0 || overflowed ? packet->wire : field + uncounted;
}

static struct layer after_ip_header(struct packet *packet, uint32_t size, uint32_t length,
                                    uint8_t protocol)
{
    if (length < size || length > OFFLOAD_MAX)
        return layer_stop(packet, DECODED_MALFORMED);
    packet_limit(packet, length);
    return layer_after(packet, size, layer_for_protocol(packet, protocol));
}

static struct layer peel_ipv4(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < IPV4_HEADER)
        return layer_short(packet, IPV4_HEADER);
    const uint32_t size = (header[0] & 0x0fU) * 4;
    const uint16_t fragment = load_be16(header + 6);
    if (size < IPV4_HEADER)
        return layer_stop(packet, DECODED_MALFORMED);
    if (fragment & IPV4_FRAGMENT_OFFSET)
        return stop_at_later_fragment(packet, header[9]);

    read_ipv4_fields(packet->segment, header);
    const uint32_t length = packet_length(packet, load_be16(header + 2), 0);
    return after_ip_header(packet, size, length, header[9]);
}

/* RFC 2675: the length is the first option of a hop-by-hop header. */
static bool is_jumbogram(const struct packet *packet)
{
    const uint8_t *header = packet->at;
    return load_be16(header + 4) == 0 && header[6] == PROTOCOL_HOP_BY_HOP &&
           packet->captured >= IPV6_HEADER + 8 && header[IPV6_HEADER + 2] == IPV6_OPTION_JUMBO;
}

static struct layer peel_ipv6(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < IPV6_HEADER)
        return layer_short(packet, IPV6_HEADER);

    struct segment *segment = packet->segment;
    segment->src.address = address_from_v6(header + 8);
    segment->dst.address = address_from_v6(header + 24);
    segment->ip_id = 0;
    segment->ttl = header[7];
    const uint32_t length = is_jumbogram(packet)
                                ? load_be32(header + IPV6_HEADER + 4) + IPV6_HEADER
                                : packet_length(packet, load_be16(header + 4), IPV6_HEADER);
    return after_ip_header(packet, IPV6_HEADER, length, header[6]);
}

/* The version field decides, as links and tunnels mislabel their payload. */
struct layer peel_ip(struct packet *packet)
{
    if (packet->captured < 1)
        return layer_short(packet, 1);
    switch (packet->at[0] >> 4) {
    case 4:
        return peel_ipv4(packet);
    case 6:
        return peel_ipv6(packet);
    default:
        return layer_stop(packet, DECODED_MALFORMED);
    }
}
