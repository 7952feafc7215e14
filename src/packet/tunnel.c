/* Tunnels: IP in IP, GRE with ERSPAN, and those over UDP. */
#include "packet/layer.h"

enum {
    GRE_CHECKSUM = 0x8000,
    GRE_ROUTING = 0x4000,
    GRE_KEY = 0x2000,
    GRE_SEQUENCE = 0x1000,
    GRE_ACKNOWLEDGMENT = 0x0080, /* in version 1, which is PPTP's */
    GRE_VERSION = 0x0007,

    GRE_KEEPALIVE = 0,
    GRE_OSI = 0x00fe,
    GRE_ERSPAN_3 = 0x22eb,
    GRE_WCCP = 0x883e,
    GRE_ERSPAN = 0x88be,

    PORT_GTP = 2152,
    PORT_GRE = 4754,
    PORT_VXLAN = 4789,
    PORT_VXLAN_GPE = 4790,
    PORT_GENEVE = 6081,
    PORT_MPLS = 6635,
    PORT_VXLAN_LINUX = 8472,
};

/* The addresses decoded so far are the tunnel's, not the connection's. Nor does
 * its length bind: a mirror or a first fragment holds less than the packet inside. */
static void enter_tunnel(struct packet *packet)
{
    packet_seen_at_words(packet, packet->segment->src.address.bytes, 4);
    packet_seen_at_words(packet, packet->segment->dst.address.bytes, 4);
    if (packet->wire > packet->stated)
        packet->wire = packet->stated;
    packet->stated = LENGTH_UNSTATED;
}

struct layer peel_ip_in_ip(struct packet *packet)
{
    enter_tunnel(packet);
    return layer_next(peel_ip);
}

struct layer peel_mpls_in_ip(struct packet *packet)
{
    enter_tunnel(packet);
    return layer_next(peel_mpls);
}

struct layer peel_ethernet_in_ip(struct packet *packet)
{
    enter_tunnel(packet);
    return layer_next(peel_ethernet);
}

/* Types II and III. */
static struct layer peel_erspan(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 8)
        return layer_short(packet, 8);
    packet_seen_at(packet, load_be32(header) & 0x0fff03ffU); /* VLAN and session */
    if (header[0] >> 4 == 1)
        return layer_after(packet, 8, layer_next(peel_ethernet));

    if (packet->captured < 12)
        return layer_short(packet, 12);
    const bool carries_ip = (header[10] >> 2 & 0x1f) == 2;
    const bool has_subheader = header[11] & 0x01;
    packet_seen_at(packet, header[11] & 0x08U); /* ingress or egress */
    return layer_after(packet, has_subheader ? 20 : 12,
                       layer_next(carries_ip ? peel_ip : peel_ethernet));
}

/* Version 2 adds four bytes, which do not start as IPv4 does. */
static struct layer peel_wccp(struct packet *packet)
{
    const bool is_bare = packet->captured > 0 && packet->at[0] >> 4 == 4;
    return layer_after(packet, is_bare ? 0 : 4, layer_next(peel_ip));
}

static struct layer layer_for_gre(struct packet *packet, uint16_t flags, uint16_t type)
{
    if (type == GRE_WCCP)
        return layer_next(peel_wccp);
    /* Type I has no header, and is told from type II by having no sequence number. */
    if (type == GRE_ERSPAN || type == GRE_ERSPAN_3)
        return layer_next(type == GRE_ERSPAN && !(flags & GRE_SEQUENCE) ? peel_ethernet
                                                                        : peel_erspan);
    if (type == GRE_KEEPALIVE || type == GRE_OSI)
        return layer_stop(packet, DECODED_NOT_TCP);
    const struct layer next = layer_for_ethertype(packet, type);
    return next.peel == peel_llc || packet->outcome == DECODED_UNKNOWN_HEADER
               ? layer_unknown(packet, FIELD_GRE_PROTOCOL, type)
               : next;
}

/* RFC 2784, RFC 2890 and RFC 2637. */
struct layer peel_gre(struct packet *packet)
{
    if (packet->captured < 4)
        return layer_short(packet, 4);
    const uint16_t flags = load_be16(packet->at);
    const bool is_pptp = (flags & GRE_VERSION) == 1;
    if (is_pptp && !(flags & GRE_SEQUENCE))
        return layer_stop(packet, DECODED_NOT_TCP);
    if (flags & GRE_ROUTING)
        return layer_unknown(packet, FIELD_GRE_PROTOCOL, load_be16(packet->at + 2));

    uint32_t size = 4;
    size += flags & GRE_CHECKSUM ? 4 : 0;
    size += flags & GRE_KEY ? 4 : 0;
    size += flags & GRE_SEQUENCE ? 4 : 0;
    size += is_pptp && flags & GRE_ACKNOWLEDGMENT ? 4 : 0;
    enter_tunnel(packet);
    return layer_after(packet, size, layer_for_gre(packet, flags, load_be16(packet->at + 2)));
}

/* RFC 7348, and its generic protocol extension. */
static struct layer peel_vxlan(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 8)
        return layer_short(packet, 8);
    const bool names_protocol = header[0] & 0x04;
    const bool carries_ip = names_protocol && (header[3] == 1 || header[3] == 2);
    if (names_protocol && !carries_ip && header[3] != 3)
        return layer_unknown(packet, FIELD_VXLAN_PROTOCOL, header[3]);
    packet_seen_at(packet, load_be32(header + 4) >> 8);
    return layer_after(packet, 8, layer_next(carries_ip ? peel_ip : peel_ethernet));
}

/* RFC 8926. */
static struct layer peel_geneve(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 8)
        return layer_short(packet, 8);
    if (header[0] >> 6 != 0)
        return layer_stop(packet, DECODED_NOT_TCP);
    packet_seen_at(packet, load_be32(header + 4) >> 8);
    return layer_after(packet, 8 + (header[0] & 0x3fU) * 4,
                       layer_for_ethertype(packet, load_be16(header + 2)));
}

/* GTP-U (3GPP TS 29.281). Each extension header ends with the type of the next. */
static struct layer peel_gtp(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 8)
        return layer_short(packet, 8);
    if (header[0] >> 4 != 3 || header[1] != 0xff)
        return layer_stop(packet, DECODED_NOT_TCP);
    uint32_t size = header[0] & 0x07 ? 12 : 8;
    while (header[0] & 0x04 && size < packet->captured && header[size - 1] != 0) {
        if (header[size] == 0)
            return layer_stop(packet, DECODED_MALFORMED);
        size += header[size] * 4U;
    }
    return layer_after(packet, size, layer_next(peel_ip));
}

static struct layer layer_for_port(uint16_t port)
{
    switch (port) {
    case PORT_VXLAN:
    case PORT_VXLAN_GPE:
    case PORT_VXLAN_LINUX:
        return layer_next(peel_vxlan);
    case PORT_GENEVE:
        return layer_next(peel_geneve);
    case PORT_GTP:
        return layer_next(peel_gtp);
    case PORT_GRE:
        return layer_next(peel_gre);
    case PORT_MPLS:
        return layer_next(peel_mpls);
    default:
        return layer_next(NULL);
    }
}

/* The source port is no part of the vantage: Linux picks a new one after each timeout. */
struct layer peel_udp(struct packet *packet)
{
    const struct layer tunnel =
        layer_for_port(packet->captured >= 4 ? load_be16(packet->at + 2) : 0);
    if (!tunnel.peel)
        return layer_stop(packet, DECODED_NOT_TCP);
    enter_tunnel(packet);
    return layer_after(packet, 8, tunnel);
}
