#include "net/wire/inject.h"

#include <libnet.h>
#include <limits.h>
#include <stdalign.h>

#include "base/memory.h"

enum {
    HOP_LIMIT = 64,
    MAX_OPTIONS = 40,
    /* Packets that wait for a dead neighbour's address stay in their socket's
     * buffer, and only CAP_NET_ADMIN could make that large. So there are spares. */
    TARGETS_A_SOCKET = 32,
    MOST_SOCKETS = 64,
    /* A packet takes 5 to 25 us to send, so a batch holds up a timed one for 0.2 ms at most. */
    BATCH_SIZE = 8,
    QUEUE_SIZE = 256, /* the resets of a few targets that end at once */
};

/* Where a packet goes, with the source and interface that choose its route.
 * libnet_write() can say neither, nor an IPv6 scope. */
struct envelope {
    union {
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } to;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

/* A packet that is ready to send. It points into itself, so it must not move. */
struct parcel {
    struct family *family;
    int flags;
    struct iovec bytes; /* libnet's */
    struct envelope envelope;
    struct msghdr message;
};

struct family {
    libnet_t *context;         /* NULL for IPv6 on a kernel without it */
    int sockets[MOST_SOCKETS]; /* the first is libnet's own */
    size_t count, current;
};

struct injector {
    struct family v4, v6;
    uint16_t ip_id;
    struct parcel queue[QUEUE_SIZE]; /* a ring */
    uint64_t queued, dequeued;
};

static void open_family(struct family *family, int domain, size_t targets, char *message)
{
    family->context = libnet_init(domain == AF_INET ? LIBNET_RAW4 : LIBNET_RAW6, NULL, message);
    int descriptor = family->context ? libnet_getfd(family->context) : -1;
    while (descriptor >= 0) {
        const int most = INT_MAX / 2;
        setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &most, sizeof most);
        family->sockets[family->count++] = descriptor;
        if (family->count == MOST_SOCKETS || family->count * TARGETS_A_SOCKET >= targets)
            return;
        descriptor = socket(domain, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RAW);
    }
}

struct injector *injector_open(size_t targets, struct error *error)
{
    char message[LIBNET_ERRBUF_SIZE] = "";
    struct injector *injector = memory_new(1, sizeof *injector);
    open_family(&injector->v4, AF_INET, targets, message);
    if (!injector->v4.context) {
        error_set(error, "cannot open a raw socket (%.*s); allow raw sockets in this sandbox",
                  (int)strcspn(message, "\n"), message);
        free(injector);
        return NULL;
    }
    open_family(&injector->v6, AF_INET6, targets, message);
    return injector;
}

static void close_family(struct family *family)
{
    for (size_t i = 1; i < family->count; i++)
        close(family->sockets[i]);
    if (family->context)
        libnet_destroy(family->context);
}

void injector_close(struct injector *injector)
{
    if (!injector)
        return;
    while (injector_holds(injector, INJECTOR_ANY))
        injector_send_batch(injector);
    close_family(&injector->v4);
    close_family(&injector->v6);
    free(injector);
}

static uint8_t *put_word(uint8_t *at, uint32_t word)
{
    const uint32_t big_endian = htonl(word);
    memcpy(at, &big_endian, sizeof big_endian);
    return at + sizeof big_endian;
}

/* Each option is padded to whole words with NOPs: libnet reads past any other length. */
static uint32_t write_options(const struct segment *segment, uint8_t *options)
{
    uint8_t *at = options;
    if (segment->options & OPTION_MSS)
        at = put_word(at, 0x02040000U | segment->mss);
    if (segment->options & OPTION_SACK_PERMITTED)
        at = put_word(at, 0x01010402U);
    if (segment->options & OPTION_WINDOW_SCALE)
        at = put_word(at, 0x01030300U);
    if (segment->options & OPTION_TIMESTAMPS)
        at = put_word(put_word(put_word(at, 0x0101080aU), segment->tsval), segment->tsecr);
    return (uint32_t)(at - options);
}

static bool build_ip(struct injector *injector, const struct segment *segment, uint16_t tcp_size)
{
    const uint8_t *from = segment->src.address.bytes;
    const uint8_t *to = segment->dst.address.bytes;
    if (address_is_v4(&segment->dst.address)) {
        uint32_t src = 0;
        uint32_t dst = 0;
        memcpy(&src, from + ADDRESS_V4_OFFSET, sizeof src);
        memcpy(&dst, to + ADDRESS_V4_OFFSET, sizeof dst);
        return libnet_build_ipv4((uint16_t)(LIBNET_IPV4_H + tcp_size), 0, ++injector->ip_id, IP_DF,
                                 HOP_LIMIT, IPPROTO_TCP, 0, src, dst, NULL, 0, injector->v4.context,
                                 0) != -1;
    }
    struct libnet_in6_addr src;
    struct libnet_in6_addr dst;
    memcpy(&src, from, sizeof src);
    memcpy(&dst, to, sizeof dst);
    return libnet_build_ipv6(0, 0, tcp_size, IPPROTO_TCP, HOP_LIMIT, src, dst, NULL, 0,
                             injector->v6.context, 0) != -1;
}

/* From scratch each time: libnet corrupts the lengths of a reused header. */
static bool build(struct injector *injector, libnet_t *context, const struct segment *segment)
{
    uint8_t options[MAX_OPTIONS];
    const uint32_t options_size = write_options(segment, options);
    const uint16_t size = (uint16_t)(LIBNET_TCP_H + options_size + segment->length);
    libnet_clear_packet(context);
    if (options_size && libnet_build_tcp_options(options, options_size, context, 0) == -1)
        return false;
    return libnet_build_tcp(segment->src.port, segment->dst.port, segment->seq, segment->ack,
                            segment->flags, segment->window, 0, 0, size,
                            segment->length ? segment->payload : NULL, segment->length, context,
                            0) != -1 &&
           build_ip(injector, segment, size);
}

static void put_control(struct msghdr *message, int level, int type, const void *data, size_t size)
{
    struct cmsghdr *control = message->msg_control;
    *control = (struct cmsghdr){.cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type};
    memcpy(CMSG_DATA(control), data, size);
    message->msg_controllen = CMSG_SPACE(size);
}

static struct msghdr address_message(struct envelope *envelope, const struct segment *segment,
                                     const struct route *route)
{
    const unsigned interface = route->exit;
    const bool has_next_hop = address_is_set(&route->next_hop);
    const uint8_t *from = segment->src.address.bytes;
    const uint8_t *to = has_next_hop ? route->next_hop.bytes : segment->dst.address.bytes;
    struct msghdr message = {
        .msg_name = &envelope->to,
        .msg_namelen = sizeof envelope->to,
        .msg_control = envelope->control,
    };
    if (address_is_v4(&segment->dst.address)) {
        struct in_pktinfo info = {.ipi_ifindex = (int)interface};
        memcpy(&info.ipi_spec_dst, from + ADDRESS_V4_OFFSET, sizeof info.ipi_spec_dst);
        envelope->to.v4.sin_family = AF_INET;
        memcpy(&envelope->to.v4.sin_addr, to + ADDRESS_V4_OFFSET, sizeof(struct in_addr));
        put_control(&message, IPPROTO_IP, IP_PKTINFO, &info, sizeof info);
    } else {
        struct in6_pktinfo info = {.ipi6_ifindex = interface};
        memcpy(&info.ipi6_addr, from, sizeof info.ipi6_addr);
        envelope->to.v6.sin6_family = AF_INET6;
        envelope->to.v6.sin6_scope_id = interface;
        memcpy(&envelope->to.v6.sin6_addr, to, sizeof(struct in6_addr));
        put_control(&message, IPPROTO_IPV6, IPV6_PKTINFO, &info, sizeof info);
    }
    return message;
}

/* Returns 0 or an errno. */
static int send_by_any_socket(struct family *family, const struct msghdr *message, int flags)
{
    for (size_t tries = 0; tries < family->count; tries++) {
        if (sendmsg(family->sockets[family->current], message, flags) >= 0)
            return 0;
        if (errno != ENOBUFS && errno != EAGAIN)
            return errno;
        family->current = (family->current + 1) % family->count;
    }
    return ENOBUFS;
}

/* Returns 0 or an errno. */
static int pack(struct injector *injector, const struct segment *segment, const struct route *route,
                struct parcel *parcel)
{
    struct family *family = address_is_v4(&segment->dst.address) ? &injector->v4 : &injector->v6;
    libnet_t *context = family->context;
    if (!context)
        return EAFNOSUPPORT;
    uint8_t *packet = NULL;
    uint32_t size = 0;
    if (!build(injector, context, segment) || libnet_pblock_coalesce(context, &packet, &size) == -1)
        return EINVAL;

    memset(parcel, 0, sizeof *parcel);
    parcel->family = family;
    parcel->flags = MSG_DONTWAIT | (address_is_set(&route->next_hop) ? MSG_DONTROUTE : 0);
    parcel->bytes = (struct iovec){packet, size};
    parcel->message = address_message(&parcel->envelope, segment, route);
    parcel->message.msg_iov = &parcel->bytes;
    parcel->message.msg_iovlen = 1;
    return 0;
}

static void discard(struct parcel *parcel)
{
    libnet_adv_free_packet(parcel->family->context, parcel->bytes.iov_base);
}

int injector_send(struct injector *injector, const struct segment *segment,
                  const struct route *route)
{
    struct parcel parcel;
    int failure = pack(injector, segment, route, &parcel);
    if (failure)
        return failure;
    failure = send_by_any_socket(parcel.family, &parcel.message, parcel.flags);
    discard(&parcel);
    return failure;
}

uint64_t injector_queue(struct injector *injector, const struct segment *segment,
                        const struct route *route)
{
    if (injector->queued - injector->dequeued == QUEUE_SIZE)
        injector_send_batch(injector);
    if (pack(injector, segment, route, &injector->queue[injector->queued % QUEUE_SIZE]) == 0)
        injector->queued++;
    return injector->queued;
}

bool injector_holds(const struct injector *injector, uint64_t ticket)
{
    return injector->dequeued < ticket && injector->dequeued < injector->queued;
}

void injector_send_batch(struct injector *injector)
{
    const struct parcel *first = &injector->queue[injector->dequeued % QUEUE_SIZE];
    struct mmsghdr batch[BATCH_SIZE];
    unsigned count = 0;
    for (uint64_t at = injector->dequeued; at < injector->queued && count < BATCH_SIZE; at++) {
        const struct parcel *parcel = &injector->queue[at % QUEUE_SIZE];
        if (parcel->family != first->family || parcel->flags != first->flags)
            break;
        batch[count++] = (struct mmsghdr){.msg_hdr = parcel->message};
    }
    if (count == 0)
        return;
    struct family *family = first->family;
    int done = sendmmsg(family->sockets[family->current], batch, count, first->flags);
    if (done <= 0) {
        send_by_any_socket(family, &first->message, first->flags);
        done = 1;
    }
    while (done-- > 0)
        discard(&injector->queue[injector->dequeued++ % QUEUE_SIZE]);
}
