/* The TCP header and its options (RFC 9293 3.1, RFC 7323, RFC 2018). */
#include "packet/layer.h"

enum {
    QUOTED_BYTES = 8, /* all that an ICMP error must quote */
    THROUGH_FLAGS = 14,
    THROUGH_WINDOW = 16,
    FIXED_HEADER = 20,

    KIND_END = 0,
    KIND_PADDING = 1,
    KIND_MSS = 2,
    KIND_WINDOW_SCALE = 3,
    KIND_SACK_PERMITTED = 4,
    KIND_SACK = 5,
    KIND_TIMESTAMPS = 8,
};

/* An option of the wrong size is ignored, as stacks do. */
static void read_option(struct segment *segment, const uint8_t *option, uint32_t size)
{
    if (option[0] == KIND_TIMESTAMPS && size == 10) {
        segment->options |= OPTION_TIMESTAMPS;
        segment->tsval = load_be32(option + 2);
        segment->tsecr = load_be32(option + 6);
    } else if (option[0] == KIND_SACK && size >= 10 && size % 8 == 2) {
        segment->options |= OPTION_SACK;
    } else if (option[0] == KIND_MSS && size == 4) {
        segment->options |= OPTION_MSS;
        segment->mss = load_be16(option + 2);
    } else if (option[0] == KIND_WINDOW_SCALE && size == 3) {
        segment->options |= OPTION_WINDOW_SCALE;
    } else if (option[0] == KIND_SACK_PERMITTED && size == 2) {
        segment->options |= OPTION_SACK_PERMITTED;
    }
}

/* False unless every option could be read. */
static bool read_options(struct segment *segment, const uint8_t *header, uint32_t size,
                         uint32_t captured)
{
    const uint32_t end = size < captured ? size : captured;
    uint32_t at = FIXED_HEADER;
    while (at < end) {
        if (header[at] == KIND_END)
            return true;
        if (header[at] == KIND_PADDING) {
            at++;
            continue;
        }
        if (end - at < 2 || header[at + 1] < 2 || header[at + 1] > end - at)
            return false;
        read_option(segment, header + at, header[at + 1]);
        at += header[at + 1];
    }
    return at == size;
}

static struct layer peel_quoted_tcp(struct packet *packet)
{
    if (packet->captured < QUOTED_BYTES || packet->corrupt)
        return layer_stop(packet, DECODED_NOT_TCP);
    struct segment *segment = packet->segment;
    *segment = (struct segment){
        .src = {segment->src.address, load_be16(packet->at)},
        .dst = {segment->dst.address, load_be16(packet->at + 2)},
        .seq = load_be32(packet->at + 4),
        .icmp_error = (uint8_t)packet->quoted,
    };
    return layer_stop(packet, DECODED_ICMP_ERROR);
}

struct layer peel_tcp(struct packet *packet)
{
    if (packet->quoted != ICMP_ERROR_NONE)
        return peel_quoted_tcp(packet);
    const uint8_t *header = packet->at;
    const uint32_t captured = packet->captured;
    if (captured == 0)
        return layer_short(packet, FIXED_HEADER);
    const uint32_t size = captured >= THROUGH_FLAGS ? (header[12] >> 4) * 4U : 0;
    if (size < FIXED_HEADER || size > packet->stated || packet->corrupt)
        return layer_stop(packet, DECODED_BAD_TCP);

    struct segment *segment = packet->segment;
    segment->src.port = load_be16(header);
    segment->dst.port = load_be16(header + 2);
    segment->seq = load_be32(header + 4);
    segment->ack = load_be32(header + 8);
    segment->flags = header[13] & (TCP_FIN | TCP_SYN | TCP_RST | TCP_PSH | TCP_ACK);
    /* The old default snap length of 68 ends IPv6 just before the window. Take it as open. */
    segment->window = captured >= THROUGH_WINDOW ? load_be16(header + 14) : UINT16_MAX;
    segment->length = packet->stated - size;
    segment->captured = captured > size ? captured - size : 0;
    segment->payload = captured > size ? header + size : NULL;
    segment->icmp_error = ICMP_ERROR_NONE;
    segment->tsval = segment->tsecr = 0;
    segment->mss = 0;
    segment->options = 0;
    if (!read_options(segment, header, size, captured))
        segment->options |= OPTION_CUT_OFF;
    return layer_stop(packet, DECODED_TCP);
}
