#include "net/lab/ring.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"

enum {
    SLOT_SIZE = 2048,
    SLOTS = 8192,       /* three send buffers of the largest default size, 4 MiB */
    BLOCK_SIZE = 65536, /* a whole number of pages, whatever their size */
    RING_SIZE = SLOTS * SLOT_SIZE,
};

struct ring {
    int socket;
    uint8_t *slots;
    size_t next;
};

static bool set_option(int descriptor, int name, int value)
{
    return setsockopt(descriptor, SOL_PACKET, name, &value, sizeof value) == 0;
}

static bool attach(struct ring *ring, const char *interface, const struct sock_fprog *filter)
{
    const struct tpacket_req layout = {BLOCK_SIZE, RING_SIZE / BLOCK_SIZE, SLOT_SIZE, SLOTS};
    const struct sockaddr_ll address = {
        .sll_family = AF_PACKET,
        .sll_protocol = htons(ETH_P_ALL),
        .sll_ifindex = (int)if_nametoindex(interface),
    };
    if (ring->socket < 0 || !set_option(ring->socket, PACKET_VNET_HDR, 1) ||
        !set_option(ring->socket, PACKET_IGNORE_OUTGOING, 1) ||
        !set_option(ring->socket, PACKET_VERSION, TPACKET_V2) ||
        setsockopt(ring->socket, SOL_PACKET, PACKET_RX_RING, &layout, sizeof layout) != 0 ||
        (filter &&
         setsockopt(ring->socket, SOL_SOCKET, SO_ATTACH_FILTER, filter, sizeof *filter) != 0))
        return false;
    void *slots = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, ring->socket, 0);
    if (slots == MAP_FAILED)
        return false;
    ring->slots = slots;
    return bind(ring->socket, (const struct sockaddr *)&address, sizeof address) == 0;
}

struct ring *ring_open(const char *interface, const struct sock_fprog *filter)
{
    struct ring *ring = memory_new(1, sizeof *ring);
    ring->socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (attach(ring, interface, filter))
        return ring;
    const int failure = errno;
    ring_close(ring);
    errno = failure;
    return NULL;
}

void ring_close(struct ring *ring)
{
    if (ring && ring->slots)
        munmap(ring->slots, RING_SIZE);
    if (ring && ring->socket >= 0)
        close(ring->socket);
    free(ring);
}

int ring_descriptor(const struct ring *ring)
{
    return ring->socket;
}

bool ring_read(struct ring *ring, struct timeline *timeline, struct ring_frame *frame)
{
    uint8_t *slot = ring->slots + ring->next * SLOT_SIZE;
    struct tpacket2_hdr *header = (void *)slot;
    if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
        return false;
    frame->time = timeline_place(timeline, header->tp_sec * SECOND + header->tp_nsec, clock_read());
    frame->size = (size_t)time_min(RING_LINK_OFFSET + header->tp_snaplen, sizeof frame->bytes);
    memcpy(frame->bytes, slot + header->tp_mac - RING_LINK_OFFSET, frame->size);
    __atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    ring->next = (ring->next + 1) % SLOTS;
    return true;
}

void ring_send(const struct ring *ring, const struct ring_frame *frame)
{
    send(ring->socket, frame->bytes, frame->size, 0);
}

unsigned ring_take_drops(const struct ring *ring)
{
    struct tpacket_stats counts = {0};
    socklen_t size = sizeof counts;
    getsockopt(ring->socket, SOL_PACKET, PACKET_STATISTICS, &counts, &size);
    return counts.tp_drops;
}
