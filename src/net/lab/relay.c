#include "net/lab/relay.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <stdalign.h>
#include <string.h>

#include "base/array.h"
#include "net/wire/timeline.h"

enum {
    LARGEST_FRAME = 65536 + 256,
    MOST_QUEUED = 20000, /* frames each way; beyond that the path is congested and drops */
    SOCKET_BUFFER = 4 << 20,
};

struct parcel {
    struct parcel *next;
    instant delivery;
    size_t size;
    uint8_t bytes[];
};

struct direction {
    int from, to;
    struct path_lane lane;
    struct parcel *first, *last;
    size_t queued;
};

/* A frame from veth has no checksum yet. The virtio header says so, and is passed on with it. */
static bool attach(int descriptor, const char *interface)
{
    const int on = 1;
    const int size = SOCKET_BUFFER;
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(ETH_P_IP),
        .sll_ifindex = (int)if_nametoindex(interface),
    };
    return descriptor >= 0 &&
           setsockopt(descriptor, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof on) == 0 &&
           setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on) == 0 &&
           setsockopt(descriptor, SOL_SOCKET, SO_RCVBUF, &size, sizeof size) == 0 &&
           bind(descriptor, (const struct sockaddr *)&address, sizeof address) == 0;
}

bool relay_open(struct relay *relay, const char *one, const char *other)
{
    for (size_t i = 0; i < COUNT_OF(relay->sockets); i++) {
        relay->sockets[i] = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        if (!attach(relay->sockets[i], i == 0 ? one : other))
            return false;
    }
    relay->alarm = timeline_alarm_open();
    return relay->alarm >= 0;
}

/* By the kernel's stamp, so that the time this thread took to wake is part of the delay. */
static instant arrival(struct timeline *timeline, struct msghdr *message)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(message);
    if (!control || control->cmsg_type != SCM_TIMESTAMPNS)
        return timeline_now(timeline);
    struct timespec stamp;
    memcpy(&stamp, CMSG_DATA(control), sizeof stamp);
    return timeline_place(timeline, stamp.tv_sec * SECOND + stamp.tv_nsec, clock_read());
}

static void take_in(const struct relay *relay, struct direction *way, struct timeline *timeline)
{
    uint8_t frame[LARGEST_FRAME];
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
    struct msghdr message = {
        .msg_iov = &(struct iovec){frame, sizeof frame},
        .msg_iovlen = 1,
        .msg_control = control,
        .msg_controllen = sizeof control,
    };
    const ssize_t size = recvmsg(way->from, &message, 0);
    if (size <= 0 || way->queued >= MOST_QUEUED)
        return;
    const instant delivery = path_delivery(&relay->path, &way->lane, arrival(timeline, &message));
    if (delivery == NEVER)
        return;
    struct parcel *parcel = memory_new(1, sizeof *parcel + (size_t)size);
    parcel->delivery = delivery;
    parcel->size = (size_t)size;
    memcpy(parcel->bytes, frame, parcel->size);
    *(way->first ? &way->last->next : &way->first) = parcel;
    way->last = parcel;
    way->queued++;
}

static void drop_first(struct direction *way)
{
    struct parcel *parcel = way->first;
    way->first = parcel->next;
    way->queued--;
    free(parcel);
}

/* Returns when the next frame is due. */
static instant deliver(struct direction *way, const struct timeline *timeline)
{
    while (way->first && way->first->delivery <= timeline_now(timeline)) {
        send(way->to, way->first->bytes, way->first->size, 0);
        drop_first(way);
    }
    return way->first ? way->first->delivery : NEVER;
}

void *relay_run(void *context)
{
    const struct relay *relay = context;
    struct timeline timeline = timeline_start(clock_read());
    struct direction ways[] = {
        {relay->sockets[0], relay->sockets[1], .lane.random = {relay->path.seed}},
        {relay->sockets[1], relay->sockets[0], .lane.random = {~relay->path.seed}},
    };
    struct pollfd waits[] = {
        {.fd = ways[0].from, .events = POLLIN},
        {.fd = ways[1].from, .events = POLLIN},
        {.fd = relay->stop, .events = POLLIN},
        {.fd = relay->alarm, .events = POLLIN},
    };
    while (!waits[2].revents) {
        instant next = NEVER;
        for (size_t i = 0; i < COUNT_OF(ways); i++) {
            if (waits[i].revents)
                take_in(relay, &ways[i], &timeline);
            next = time_min(next, deliver(&ways[i], &timeline));
        }
        timeline_alarm_set(&timeline, relay->alarm, next);
        poll(waits, COUNT_OF(waits), -1);
    }
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        while (ways[i].first)
            drop_first(&ways[i]);
    }
    return NULL;
}
