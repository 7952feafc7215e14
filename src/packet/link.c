/* Ethernet and its tags, LLC, MPLS, PPP and PPPoE. */
#include "packet/layer.h"

#include "base/array.h"

enum ethertype {
    ETHERTYPE_LENGTH_MAX = 1500, /* up to here the field is an 802.3 length */
    ETHERTYPE_IPV4 = 0x0800,
    ETHERTYPE_BRIDGED = 0x6558,
    ETHERTYPE_VLAN = 0x8100,
    ETHERTYPE_IPV6 = 0x86dd,
    ETHERTYPE_PPP = 0x880b,
    ETHERTYPE_MPLS = 0x8847,
    ETHERTYPE_MPLS_MULTICAST = 0x8848,
    ETHERTYPE_PPPOE = 0x8864,
    ETHERTYPE_QINQ = 0x88a8,
    ETHERTYPE_MACSEC = 0x88e5,
    ETHERTYPE_BACKBONE = 0x88e7,
    ETHERTYPE_VN_TAG = 0x8926,
    ETHERTYPE_QINQ_OLD = 0x9100,
    ETHERTYPE_QINQ_OLDER = 0x9200,
};

enum ppp_protocol {
    PPP_IPV4 = 0x21,
    PPP_IPV6 = 0x57,
    PPP_MPLS = 0x281,
    PPP_MPLS_MULTICAST = 0x283,
    PPP_FIRST_WITHOUT_DATA = 0x4000, /* from here on they manage the link (RFC 1661 2) */
};

/* Common protocols that never carry TCP. Any other that is not understood might. */
static const uint16_t ethertypes_without_tcp[] = {
    0x0600,                                 /* XNS */
    0x0806,                                 /* ARP */
    0x0842,                                 /* Wake-on-LAN */
    0x2001,                                 /* NHRP */
    0x22ea,                                 /* stream reservation */
    0x22f0,                                 /* audio and video transport */
    0x22f4,                                 /* IS-IS */
    0x6001, 0x6002, 0x6003, 0x6004,         /* DEC */
    0x8035,                                 /* RARP */
    0x809b, 0x80f3,                         /* AppleTalk */
    0x8137,                                 /* IPX */
    0x8808, 0x8809,                         /* flow control, LACP */
    0x8863,                                 /* PPPoE discovery */
    0x886c, 0x886d, 0x886f, 0x8874, 0x8899, /* vendors' heartbeats and loop detection */
    0x887b, 0x88e1, 0x8912, 0x893a,         /* HomePlug, IEEE 1905 */
    0x888e, 0x88c7, 0x890d,                 /* 802.1X, 802.11 management */
    0x8892, 0x88a4, 0x88ab, 0x88b8, 0x88b9, 0x88ba, 0x88cd, 0x88e3, /* industrial buses */
    0x88a2, 0x8906, 0x8914, 0x8915,                                 /* storage and RDMA */
    0x88ca,                                                         /* TIPC */
    0x88cc, 0x88d9,                                                 /* LLDP, LLTD */
    0x88f5, 0x88f6,                                                 /* MVRP, MMRP */
    0x88f7,                                                         /* PTP */
    0x8902, 0x9000, /* fault management, loopback tests */
};

/* A header that ends in an ethertype. */
static struct layer after_typed_header(struct packet *packet, uint32_t size)
{
    if (packet->captured < size)
        return layer_short(packet, size);
    const uint16_t type = load_be16(packet->at + size - 2);
    packet_skip(packet, size);
    return layer_for_ethertype(packet, type);
}

struct layer peel_ethernet(struct packet *packet)
{
    if (packet->captured >= 12)
        packet_seen_at_words(packet, packet->at, 3);
    return after_typed_header(packet, ETHERNET_HEADER);
}

static struct layer peel_vlan(struct packet *packet)
{
    if (packet->captured >= 2)
        packet_seen_at(packet, load_be16(packet->at) & 0xfffU);
    return after_typed_header(packet, 4);
}

static struct layer peel_vn_tag(struct packet *packet)
{
    return after_typed_header(packet, 6);
}

/* IEEE 802.1ah: a service tag, then the customer's frame. */
static struct layer peel_backbone(struct packet *packet)
{
    return layer_after(packet, 4, layer_next(peel_ethernet));
}

struct layer peel_cisco_hdlc(struct packet *packet)
{
    return after_typed_header(packet, 4);
}

/* Only SNAP carries an ethertype (RFC 1042), and under a vendor's code the number is its own. */
struct layer peel_llc(struct packet *packet)
{
    if (packet->captured < 3)
        return layer_short(packet, 3);
    if (load_be16(packet->at) != 0xaaaa || packet->at[2] != 3)
        return layer_stop(packet, DECODED_NOT_TCP);
    const bool is_vendors = packet->captured >= 6 && load_be32(packet->at + 2) << 8 != 0;
    const struct layer next = after_typed_header(packet, 8);
    return is_vendors && packet->outcome == DECODED_UNKNOWN_HEADER
               ? layer_stop(packet, DECODED_NOT_TCP)
               : next;
}

/* A pseudowire's control word starts with four zero bits, but so do many
 * addresses: it is absent if a usual ethertype stands where it then would. */
static bool has_control_word(const struct packet *packet)
{
    const uint16_t type = packet->captured >= 14 ? load_be16(packet->at + 12) : 0;
    return packet->at[0] >> 4 == 0 && type != ETHERTYPE_IPV4 && type != ETHERTYPE_IPV6 &&
           type != ETHERTYPE_VLAN && type != ETHERTYPE_QINQ;
}

/* MPLS does not name its payload; the first four bits tell (RFC 4928). */
static struct layer peel_mpls_payload(struct packet *packet)
{
    if (packet->captured < 1)
        return layer_short(packet, 1);
    switch (packet->at[0] >> 4) {
    case 4:
    case 6:
        return layer_next(peel_ip);
    case 1: /* the associated channel, for operations and maintenance */
        return layer_stop(packet, DECODED_NOT_TCP);
    default:
        return layer_after(packet, has_control_word(packet) ? 4 : 0, layer_next(peel_ethernet));
    }
}

struct layer peel_mpls(struct packet *packet)
{
    if (packet->captured < 4)
        return layer_short(packet, 4);
    const uint32_t entry = load_be32(packet->at);
    const bool is_last = entry & 0x100;
    packet_seen_at(packet, entry >> 12);
    return layer_after(packet, 4, layer_next(is_last ? peel_mpls_payload : peel_mpls));
}

/* The address and control bytes, and the protocol's high byte, may be left out (RFC 1661 6.5). */
struct layer peel_ppp(struct packet *packet)
{
    if (packet->captured >= 2 && load_be16(packet->at) == 0xff03)
        packet_skip(packet, 2);
    if (packet->captured < 2)
        return layer_short(packet, 2);
    if (packet->at[0] == 0x0f || packet->at[0] == 0x8f) /* shares PPP's link types */
        return layer_next(peel_cisco_hdlc);

    const uint32_t size = packet->at[0] & 1 ? 1 : 2;
    const uint16_t protocol = size == 1 ? packet->at[0] : load_be16(packet->at);
    switch (protocol) {
    case PPP_IPV4:
    case PPP_IPV6:
        return layer_after(packet, size, layer_next(peel_ip));
    case PPP_MPLS:
    case PPP_MPLS_MULTICAST:
        return layer_after(packet, size, layer_next(peel_mpls));
    default:
        return protocol < PPP_FIRST_WITHOUT_DATA
                   ? layer_unknown(packet, FIELD_PPP_PROTOCOL, protocol)
                   : layer_stop(packet, DECODED_NOT_TCP);
    }
}

struct layer peel_pppoe(struct packet *packet)
{
    if (packet->captured < 6)
        return layer_short(packet, 6);
    if (packet->at[1] != 0) /* discovery, not a session's data */
        return layer_stop(packet, DECODED_NOT_TCP);
    const uint16_t length = load_be16(packet->at + 4);
    packet_seen_at(packet, load_be16(packet->at + 2));
    packet_skip(packet, 6);
    if (length > 0)
        packet_limit(packet, length);
    return layer_next(peel_ppp);
}

static struct layer stop_at_ethertype(struct packet *packet, uint16_t type)
{
    for (size_t i = 0; i < COUNT_OF(ethertypes_without_tcp); i++) {
        if (ethertypes_without_tcp[i] == type)
            return layer_stop(packet, DECODED_NOT_TCP);
    }
    return layer_unknown(packet, FIELD_ETHERTYPE, type);
}

struct layer layer_for_ethertype(struct packet *packet, uint16_t type)
{
    if (type == ETHERTYPE_IPV4 || type == ETHERTYPE_IPV6)
        return layer_next(peel_ip);
    switch (type) {
    case ETHERTYPE_VLAN:
    case ETHERTYPE_QINQ:
    case ETHERTYPE_QINQ_OLD:
    case ETHERTYPE_QINQ_OLDER:
        return layer_next(peel_vlan);
    case ETHERTYPE_MPLS:
    case ETHERTYPE_MPLS_MULTICAST:
        return layer_next(peel_mpls);
    case ETHERTYPE_PPPOE:
        return layer_next(peel_pppoe);
    case ETHERTYPE_PPP:
        return layer_next(peel_ppp);
    case ETHERTYPE_BRIDGED:
        return layer_next(peel_ethernet);
    case ETHERTYPE_BACKBONE:
        return layer_next(peel_backbone);
    case ETHERTYPE_VN_TAG:
        return layer_next(peel_vn_tag);
    case ETHERTYPE_MACSEC:
        return layer_stop(packet, DECODED_ENCRYPTED);
    default:
        return type <= ETHERTYPE_LENGTH_MAX ? layer_next(peel_llc)
                                            : stop_at_ethertype(packet, type);
    }
}
