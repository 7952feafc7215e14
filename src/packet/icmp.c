/* ICMP (RFC 792, RFC 1812 5.2.7.1) and ICMPv6 (RFC 4443) errors, up to the packet they quote. */
#include "packet/layer.h"

enum {
    ICMP_HEADER = 8
};

static enum icmp_error icmp_meaning(uint8_t type, uint8_t code)
{
    if (type == 11)
        return ICMP_ERROR_EXPIRED;
    if (type != 3)
        return ICMP_ERROR_NONE;
    if (code == 4)
        return ICMP_ERROR_TOO_BIG;
    return code == 9 || code == 10 || code == 13 ? ICMP_ERROR_PROHIBITED : ICMP_ERROR_UNREACHABLE;
}

static enum icmp_error icmpv6_meaning(uint8_t type, uint8_t code)
{
    if (type == 3)
        return ICMP_ERROR_EXPIRED;
    if (type == 2)
        return ICMP_ERROR_TOO_BIG;
    if (type != 1)
        return ICMP_ERROR_NONE;
    return code == 1 || code == 5 || code == 6 ? ICMP_ERROR_PROHIBITED : ICMP_ERROR_UNREACHABLE;
}

static struct layer enter_quote(struct packet *packet, enum icmp_error (*meaning)(uint8_t, uint8_t))
{
    if (packet->captured < 2 || packet->quoted != ICMP_ERROR_NONE)
        return layer_stop(packet, DECODED_NOT_TCP);
    packet->quoted = meaning(packet->at[0], packet->at[1]);
    if (packet->quoted == ICMP_ERROR_NONE)
        return layer_stop(packet, DECODED_NOT_TCP);
    return layer_after(packet, ICMP_HEADER, layer_next(peel_ip));
}

struct layer peel_icmp(struct packet *packet)
{
    return enter_quote(packet, icmp_meaning);
}

struct layer peel_icmpv6(struct packet *packet)
{
    return enter_quote(packet, icmpv6_meaning);
}
