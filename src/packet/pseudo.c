/* Headers that the capturing host puts in place of, or before, the link's own.
 * Their layouts are at https://www.tcpdump.org/linktypes.html */
#include "packet/layer.h"

enum {
    DEVICE_RADIOTAP = 803,
    DEVICE_NETLINK = 824,

    SLL_PROTOCOL_ETHERNET = 3,
    SLL_PROTOCOL_LLC = 4,
    SLL_PROTOCOL_FIRST_ETHERTYPE = 0x600,

    NFLOG_PACKET_HEADER = 1,
    NFLOG_INPUT_DEVICE = 4,
    NFLOG_OUTPUT_DEVICE = 5,
    NFLOG_PAYLOAD = 9,
};

/* AF_INET is 2 everywhere, but each system has its own AF_INET6. */
static struct layer layer_for_family(struct packet *packet, uint32_t family)
{
    switch (family) {
    case 2:
    case 10: /* Linux */
    case 23: /* Windows */
    case 24: /* NetBSD and OpenBSD */
    case 28: /* FreeBSD */
    case 30: /* macOS */
        return layer_next(peel_ip);
    default:
        return layer_stop(packet, DECODED_NOT_TCP);
    }
}

/* An address family in the capturing host's byte order. Some hosts put an ethertype there. */
struct layer peel_bsd_loopback(struct packet *packet)
{
    if (packet->captured < 4)
        return layer_short(packet, 4);
    if (load_be16(packet->at) == 0xff03)
        return layer_next(peel_ppp);
    const uint32_t big = load_be32(packet->at);
    const uint32_t little = load_le32(packet->at);
    const uint32_t family = big < little ? big : little;
    packet_skip(packet, 4);
    return family > 0xff && family <= 0xffff ? layer_for_ethertype(packet, (uint16_t)family)
                                             : layer_for_family(packet, family);
}

static struct layer layer_for_sll(struct packet *packet, uint16_t device, uint16_t protocol)
{
    if (device == DEVICE_RADIOTAP)
        return layer_next(peel_radiotap);
    if (device == DEVICE_NETLINK)
        return layer_stop(packet, DECODED_NOT_TCP);
    if (protocol >= SLL_PROTOCOL_FIRST_ETHERTYPE)
        return layer_for_ethertype(packet, protocol);
    if (protocol == SLL_PROTOCOL_ETHERNET)
        return layer_next(peel_ethernet);
    if (protocol == SLL_PROTOCOL_LLC)
        return layer_next(peel_llc);
    return layer_stop(packet, DECODED_NOT_TCP);
}

/* Past its length, the address field holds whatever was in the buffer. */
static void note_sll_address(struct packet *packet, const uint8_t *address, uint32_t length)
{
    for (uint32_t i = 0; i + 2 <= length && i < 8; i += 2)
        packet_seen_at(packet, load_be16(address + i));
}

struct layer peel_sll(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 16)
        return layer_short(packet, 16);
    packet_seen_at(packet, load_be32(header)); /* direction and device type */
    note_sll_address(packet, header + 6, load_be16(header + 4));
    packet_skip(packet, 16);
    return layer_for_sll(packet, load_be16(header + 2), load_be16(header + 14));
}

struct layer peel_sll2(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 20)
        return layer_short(packet, 20);
    packet_seen_at_words(packet, header + 4, 2); /* interface, device type and direction */
    note_sll_address(packet, header + 12, header[11]);
    packet_skip(packet, 20);
    return layer_for_sll(packet, load_be16(header + 8), load_be16(header));
}

/* Lengths and types are in the capturing host's byte order. Every type is
 * from 1 to 63, under two flag bits, which tells the order. */
static struct layer peel_nflog_attribute(struct packet *packet)
{
    const uint8_t *attribute = packet->at;
    if (packet->captured < 4)
        return packet->wire == 0 ? layer_stop(packet, DECODED_NOT_TCP) : layer_short(packet, 4);
    const bool little = attribute[2] & 0x3f;
    const uint32_t length = little ? load_le16(attribute) : load_be16(attribute);
    const uint32_t type = attribute[little ? 2 : 3];
    if (length < 4)
        return layer_stop(packet, DECODED_MALFORMED);
    if (type == NFLOG_PAYLOAD)
        return layer_after(packet, 4, layer_next(peel_ip));

    if (length >= 8 && packet->captured >= 8) {
        if (type == NFLOG_PACKET_HEADER)
            packet_seen_at(packet, attribute[6]); /* the hook */
        else if (type == NFLOG_INPUT_DEVICE || type == NFLOG_OUTPUT_DEVICE)
            packet_seen_at(packet, load_be32(attribute + 4));
    }
    return layer_after(packet, (length + 3) & ~3U, layer_next(peel_nflog_attribute));
}

struct layer peel_nflog(struct packet *packet)
{
    if (packet->captured < 4)
        return layer_short(packet, 4);
    const uint8_t family = packet->at[0];
    if (family != 2 && family != 10 && family != 7) /* IPv4, IPv6, bridge */
        return layer_stop(packet, DECODED_NOT_TCP);
    packet_seen_at(packet, load_be16(packet->at + 2)); /* the log group */
    return layer_after(packet, 4, layer_next(peel_nflog_attribute));
}

struct layer peel_pflog(struct packet *packet)
{
    enum {
        DIRECTION_AT = 60
    };
    if (packet->captured <= DIRECTION_AT)
        return layer_short(packet, DIRECTION_AT + 1);
    packet_seen_at_words(packet, packet->at + 4, 4); /* the interface's name */
    packet_seen_at(packet, packet->at[DIRECTION_AT]);
    return layer_after(packet, (packet->at[0] + 3U) & ~3U, layer_for_family(packet, packet->at[1]));
}

/* A header that gives its own length and the link type behind it. */
static struct layer after_wrapper(struct packet *packet, uint32_t size, uint32_t link_type)
{
    if (size < 8)
        return layer_stop(packet, DECODED_MALFORMED);
    return layer_after(packet, size, layer_for_link_type(packet, link_type));
}

struct layer peel_pktap(struct packet *packet)
{
    if (packet->captured < 36)
        return layer_short(packet, 36);
    packet_seen_at_words(packet, packet->at + 12, 6); /* the interface's name */
    return after_wrapper(packet, load_le32(packet->at), load_le32(packet->at + 8));
}

struct layer peel_ppi(struct packet *packet)
{
    if (packet->captured < 8)
        return layer_short(packet, 8);
    return after_wrapper(packet, load_le16(packet->at + 2), load_le32(packet->at + 4));
}

struct layer peel_ppp_with_direction(struct packet *packet)
{
    return layer_after(packet, 1, layer_next(peel_ppp));
}

enum erf_type {
    ERF_POS = 1,
    ERF_ETHERNET = 2,
    ERF_COLOUR_POS = 10,
    ERF_COLOUR_ETHERNET = 11,
    ERF_DSM_POS = 15,
    ERF_DSM_ETHERNET = 16,
    ERF_HASH_ETHERNET = 20,
    ERF_IPV4 = 22,
    ERF_IPV6 = 23,
    ERF_META = 27,
    ERF_PAD = 48,
};

/* Endace's records, which stay whole when editcap converts their file. The top bit of the
 * type, and of each 8-byte extension, says that another extension follows. */
struct layer peel_erf(struct packet *packet)
{
    uint32_t size = 16;
    if (packet->captured < size)
        return layer_short(packet, size);
    const uint8_t type = packet->at[8] & 0x7f;
    packet_seen_at(packet, packet->at[9] & 3U); /* the card's port */
    for (uint32_t flag_at = 8; packet->at[flag_at] & 0x80; flag_at = size - 8) {
        size += 8;
        if (packet->captured < size)
            return layer_short(packet, size);
    }
    switch (type) {
    case ERF_ETHERNET:
    case ERF_COLOUR_ETHERNET:
    case ERF_DSM_ETHERNET:
    case ERF_HASH_ETHERNET:
        return layer_after(packet, size + 2, layer_next(peel_ethernet));
    case ERF_POS:
    case ERF_COLOUR_POS:
    case ERF_DSM_POS:
        return layer_after(packet, size, layer_next(peel_ppp));
    case ERF_IPV4:
    case ERF_IPV6:
        return layer_after(packet, size, layer_next(peel_ip));
    case ERF_META:
    case ERF_PAD:
        return layer_stop(packet, DECODED_NOT_TCP);
    default:
        return layer_unknown(packet, FIELD_ERF_TYPE, type);
    }
}
