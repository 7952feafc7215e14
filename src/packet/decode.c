#include "packet/decode.h"

#include "packet/layer.h"

const char *const decoded_names[DECODED_COUNT] = {
    [DECODED_TCP] = "tcp",
    [DECODED_ICMP_ERROR] = "icmp_error",
    [DECODED_NOT_TCP] = "not_tcp",
    [DECODED_BAD_TCP] = "bad_tcp_header",
    [DECODED_FRAGMENT] = "fragment",
    [DECODED_CUT_OFF] = "cut_off",
    [DECODED_MALFORMED] = "malformed",
    [DECODED_ENCRYPTED] = "encrypted",
    [DECODED_UNKNOWN_LINK] = "unsupported_link_type",
    [DECODED_UNKNOWN_HEADER] = "unknown_encapsulation",
};

const char *const header_field_names[FIELD_COUNT] = {
    [FIELD_ETHERTYPE] = "EtherType",
    [FIELD_GRE_PROTOCOL] = "GRE protocol",
    [FIELD_PPP_PROTOCOL] = "PPP protocol",
    [FIELD_IP_PROTOCOL] = "IP protocol",
    [FIELD_VXLAN_PROTOCOL] = "VXLAN-GPE protocol",
    [FIELD_ERF_TYPE] = "ERF record type",
};

static const struct layer first_layers[] = {
    [LINK_BSD_NULL] = {peel_bsd_loopback},
    [LINK_ETHERNET] = {peel_ethernet},
    [LINK_PPP] = {peel_ppp},
    [LINK_RAW_DLT] = {peel_ip},
    [LINK_RAW_OPENBSD] = {peel_ip},
    [LINK_PPP_HDLC] = {peel_ppp},
    [LINK_PPPOE] = {peel_pppoe},
    [LINK_RAW] = {peel_ip},
    [LINK_CISCO_HDLC] = {peel_cisco_hdlc},
    [LINK_WIFI] = {peel_wifi},
    [LINK_BSD_LOOP] = {peel_bsd_loopback},
    [LINK_SLL] = {peel_sll},
    [LINK_PFLOG] = {peel_pflog},
    [LINK_WIFI_PRISM] = {peel_prism},
    [LINK_WIFI_RADIOTAP] = {peel_radiotap},
    [LINK_WIFI_AVS] = {peel_avs},
    [LINK_PPI] = {peel_ppi},
    [LINK_ERF] = {peel_erf},
    [LINK_PPP_WITH_DIRECTION] = {peel_ppp_with_direction},
    [LINK_MPLS] = {peel_mpls},
    [LINK_IPV4] = {peel_ip},
    [LINK_IPV6] = {peel_ip},
    [LINK_NFLOG] = {peel_nflog},
    [LINK_PKTAP] = {peel_pktap},
    [LINK_SLL2] = {peel_sll2},
};

bool link_type_is_supported(uint32_t link_type)
{
    return link_type < sizeof first_layers / sizeof first_layers[0] && first_layers[link_type].peel;
}

struct layer layer_for_link_type(struct packet *packet, uint32_t link_type)
{
    return link_type_is_supported(link_type) ? first_layers[link_type]
                                             : layer_stop(packet, DECODED_UNKNOWN_LINK);
}

/* Most frames: Ethernet, then IPv4 with no options and a length of its own, then TCP. */
static bool is_plain_tcp(const struct packet *packet)
{
    const uint8_t *ip = packet->at + ETHERNET_HEADER;
    return packet->captured > ETHERNET_HEADER + IPV4_HEADER && packet->wire <= UINT16_MAX &&
           load_be16(ip - 2) == 0x0800 && ip[0] == 0x45 && load_be16(ip + 2) > IPV4_HEADER &&
           (load_be16(ip + 6) & IPV4_FRAGMENT_OFFSET) == 0 && ip[9] == 6;
}

/* What the layers would do one by one, in half the time. */
static struct layer peel_plain_tcp(struct packet *packet)
{
    packet_seen_at_words(packet, packet->at, 3);
    packet_skip(packet, ETHERNET_HEADER);
    read_ipv4_fields(packet->segment, packet->at);
    packet_limit(packet, load_be16(packet->at + 2));
    packet_skip(packet, IPV4_HEADER);
    return peel_tcp(packet);
}

enum decoded frame_decode(const struct frame *frame, struct segment *segment)
{
    struct packet packet = {
        .at = frame->bytes,
        .captured = frame->captured,
        .wire = frame->length > frame->captured ? frame->length : frame->captured,
        .stated = LENGTH_UNSTATED,
        .vantage = frame->interface,
        .segment = segment,
    };
    /* This ends, because no layer leads back to itself without consuming bytes. */
    struct layer layer = frame->link_type == LINK_ETHERNET && is_plain_tcp(&packet)
                             ? peel_plain_tcp(&packet)
                             : layer_for_link_type(&packet, frame->link_type);
    while (layer.peel)
        layer = layer.peel(&packet);

    segment->time = frame->time;
    segment->frame = frame->number;
    segment->vantage = packet.vantage;
    segment->link_retry = packet.link_retry;
    return packet.outcome;
}
