#include "net/lab/frames.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "base/bytes.h"

enum {
    HOP_LIMIT = 64,
    TCP_HEADER_SIZE = 20,
    TCP_CHECKSUM_OFFSET = 16,
};

struct frame frame_packet(const struct ring_frame *frame)
{
    const uint32_t size = (uint32_t)(frame->size - RING_IP_OFFSET);
    return (struct frame){
        .time = frame->time,
        .link_type = LINK_RAW,
        .bytes = frame->bytes + RING_IP_OFFSET,
        .captured = size,
        .length = size,
    };
}

bool frame_segment(const struct ring_frame *frame, struct segment *segment)
{
    const struct frame packet = frame_packet(frame);
    return frame->size > RING_IP_OFFSET && frame_decode(&packet, segment) == DECODED_TCP &&
           segment->captured == segment->length;
}

/* RFC 1071. */
static uint16_t header_checksum(const struct iphdr *header)
{
    uint8_t bytes[sizeof *header];
    memcpy(bytes, header, sizeof bytes);
    uint32_t sum = 0;
    for (size_t i = 0; i < sizeof bytes; i += 2)
        sum += load_be16(bytes + i);
    sum = (sum & UINT16_MAX) + (sum >> 16);
    return htons((uint16_t) ~(sum + (sum >> 16)));
}

/* Each of these two returns the size of the header that it wrote. */
static size_t put_ipv4(uint8_t *at, const struct address *src, const struct address *dst,
                       size_t payload)
{
    struct iphdr header = {
        .version = 4,
        .ihl = sizeof header / 4,
        .tot_len = htons((uint16_t)(sizeof header + payload)),
        .frag_off = htons(IP_DF),
        .ttl = HOP_LIMIT,
        .protocol = IPPROTO_TCP,
    };
    memcpy(&header.saddr, src->bytes + ADDRESS_V4_OFFSET, sizeof header.saddr);
    memcpy(&header.daddr, dst->bytes + ADDRESS_V4_OFFSET, sizeof header.daddr);
    header.check = header_checksum(&header);
    memcpy(at, &header, sizeof header);
    return sizeof header;
}

static size_t put_ipv6(uint8_t *at, const struct address *src, const struct address *dst,
                       size_t payload)
{
    struct ip6_hdr header = {0};
    header.ip6_vfc = 6 << 4;
    header.ip6_plen = htons((uint16_t)payload);
    header.ip6_nxt = IPPROTO_TCP;
    header.ip6_hlim = HOP_LIMIT;
    memcpy(&header.ip6_src, src->bytes, sizeof src->bytes);
    memcpy(&header.ip6_dst, dst->bytes, sizeof dst->bytes);
    memcpy(at, &header, sizeof header);
    return sizeof header;
}

/* TCP's checksum is marked as still to be filled in, so the receiver does not check it. */
static struct ring_frame wrap(const struct address *src, const struct address *dst, const void *tcp,
                              size_t size, instant time)
{
    struct ring_frame frame = {.time = time};
    const bool v4 = address_is_v4(dst);
    const size_t ip_size = (v4 ? put_ipv4 : put_ipv6)(frame.bytes + RING_IP_OFFSET, src, dst, size);
    const struct ethhdr link = {.h_proto = htons(v4 ? ETH_P_IP : ETH_P_IPV6)};
    const struct virtio_net_hdr offload = {
        .flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
        .csum_start = (uint16_t)(sizeof link + ip_size),
        .csum_offset = TCP_CHECKSUM_OFFSET,
    };
    memcpy(frame.bytes, &offload, sizeof offload);
    memcpy(frame.bytes + RING_LINK_OFFSET, &link, sizeof link);
    frame.size = (size_t)time_min((int64_t)(RING_IP_OFFSET + ip_size + size), sizeof frame.bytes);
    memcpy(frame.bytes + RING_IP_OFFSET + ip_size, tcp, frame.size - RING_IP_OFFSET - ip_size);
    return frame;
}

struct ring_frame frame_reset(const struct endpoint *src, const struct endpoint *dst, uint32_t seq,
                              instant time)
{
    const uint32_t header[TCP_HEADER_SIZE / 4] = {
        htonl((uint32_t)src->port << 16 | dst->port),
        htonl(seq),
        0,
        htonl(TCP_HEADER_SIZE / 4U << 28 | TCP_RST << 16),
    };
    return wrap(&src->address, &dst->address, header, sizeof header, time);
}

void frame_readdress(struct ring_frame *frame, const struct segment *segment,
                     const struct address *src, const struct address *dst)
{
    const uint8_t *ip = frame->bytes + RING_IP_OFFSET;
    const size_t ip_size =
        address_is_v4(&segment->dst.address) ? 4 * (size_t)(ip[0] & 0x0f) : sizeof(struct ip6_hdr);
    *frame = wrap(src, dst, ip + ip_size, frame->size - RING_IP_OFFSET - ip_size, frame->time);
}
