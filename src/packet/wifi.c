/* Unencrypted IEEE 802.11 data frames, and the radio headers before them. */
#include "packet/layer.h"

enum {
    /* The first byte of the frame control field. */
    WIFI_VERSION_AND_TYPE = 0x0f,
    WIFI_DATA = 0x08,
    WIFI_NO_BODY = 0x40,
    WIFI_QOS = 0x80,

    /* The second. */
    WIFI_FOUR_ADDRESSES = 0x03,
    WIFI_RETRY = 0x08,
    WIFI_PROTECTED = 0x40,
    WIFI_HT_CONTROL = 0x80,

    QOS_AGGREGATE = 0x80,
    AGGREGATE_HEADER = 14,

    RADIOTAP_HAS_CLOCK = 0x01,
    RADIOTAP_HAS_FLAGS = 0x02,
    RADIOTAP_BAD_CHECKSUM = 0x40,
};

static bool has_snap_at(const struct packet *packet, uint32_t offset)
{
    return packet->captured >= offset + 3 && load_be16(packet->at + offset) == 0xaaaa &&
           packet->at[offset + 2] == 3;
}

/* Some drivers pad the header to four bytes, and a mesh adds 6, 12 or 18.
 * Neither is always declared, so look for the SNAP header itself. */
static uint32_t find_body(const struct packet *packet, uint32_t header)
{
    const uint32_t padded = (header + 3) & ~3U;
    for (uint32_t mesh = 0; mesh <= 18; mesh += 6) {
        if (has_snap_at(packet, header + mesh))
            return header + mesh;
        if (has_snap_at(packet, padded + mesh))
            return padded + mesh;
    }
    return header;
}

struct layer peel_wifi(struct packet *packet)
{
    const uint8_t *header = packet->at;
    if (packet->captured < 2)
        return layer_short(packet, 2);
    if ((header[0] & WIFI_VERSION_AND_TYPE) != WIFI_DATA || header[0] & WIFI_NO_BODY)
        return layer_stop(packet, DECODED_NOT_TCP);
    if (header[1] & WIFI_PROTECTED)
        return layer_stop(packet, DECODED_ENCRYPTED);

    const bool has_qos = header[0] & WIFI_QOS;
    const uint32_t addressed = (header[1] & WIFI_FOUR_ADDRESSES) == WIFI_FOUR_ADDRESSES ? 30 : 24;
    uint32_t size = addressed;
    if (has_qos)
        size += header[1] & WIFI_HT_CONTROL ? 6 : 2;
    if (packet->captured < size)
        return layer_short(packet, size);
    if (header[22] & 0x0f) /* the fragment number */
        return layer_stop(packet, DECODED_FRAGMENT);
    if (has_qos && header[addressed] & QOS_AGGREGATE && !has_snap_at(packet, size))
        size += AGGREGATE_HEADER;

    packet_seen_at_words(packet, header + 4, 3); /* receiver and transmitter */
    packet->link_retry = header[1] & WIFI_RETRY;
    return layer_after(packet, find_body(packet, size), layer_next(peel_llc));
}

/* The flags come after the presence words and the 8-byte clock, if there is one. */
static uint8_t radiotap_flags(const uint8_t *header, uint32_t size)
{
    const uint8_t present = header[4];
    uint32_t offset = 8;
    while (offset + 4 <= size && header[offset - 1] & 0x80)
        offset += 4;
    if (present & RADIOTAP_HAS_CLOCK)
        offset = ((offset + 7) & ~7U) + 8;
    return present & RADIOTAP_HAS_FLAGS && offset < size ? header[offset] : 0;
}

struct layer peel_radiotap(struct packet *packet)
{
    if (packet->captured < 8)
        return layer_short(packet, 8);
    const uint32_t size = load_le16(packet->at + 2);
    if (packet->captured < size)
        return layer_short(packet, size);
    if (size < 8)
        return layer_stop(packet, DECODED_MALFORMED);
    packet->corrupt |= radiotap_flags(packet->at, size) & RADIOTAP_BAD_CHECKSUM;
    return layer_after(packet, size, layer_next(peel_wifi));
}

struct layer peel_avs(struct packet *packet)
{
    if (packet->captured < 8)
        return layer_short(packet, 8);
    return layer_after(packet, load_be32(packet->at + 4), layer_next(peel_wifi));
}

/* Drivers put either of two headers under this link type. */
struct layer peel_prism(struct packet *packet)
{
    if (packet->captured >= 4 && load_be32(packet->at) >> 4 == 0x8021100)
        return layer_next(peel_avs);
    return layer_after(packet, 144, layer_next(peel_wifi));
}
