#include "net/lab/sock_diag.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/inet_diag.h>
#include <linux/sock_diag.h>
#include <netinet/tcp.h>

#include "net/wire/netlink.h"
#include "net/wire/route.h"

/* In INET_DIAG_SHUTDOWN. */
enum {
    SHUT_BIT_RECEIVE = 1,
    SHUT_BIT_SEND = 2,
};

/* By the kernel's numbers for them. Its 3 is TIME-WAIT's. */
static const enum socket_timer timers[] = {
    [1] = SOCKET_TIMER_RETRANSMIT,
    [2] = SOCKET_TIMER_KEEPALIVE,
    [4] = SOCKET_TIMER_WINDOW_PROBE,
};

static int read_listener(const struct nlmsghdr *reply, void *context)
{
    const struct inet_diag_msg *socket = mnl_nlmsg_get_payload(reply);
    const struct endpoint local = {
        (socket->idiag_family == AF_INET ? address_from_v4 : address_from_v6)(socket->id.idiag_src),
        ntohs(socket->id.idiag_sport),
    };
    ARRAY_PUSH(*(endpoint_list *)context, local);
    return MNL_CB_OK;
}

/* Returns 0 or an errno. */
static int list_listeners(struct netlink *netlink, uint8_t family, endpoint_list *listeners)
{
    const struct inet_diag_req_v2 request = {
        .sdiag_family = family,
        .sdiag_protocol = IPPROTO_TCP,
        .idiag_states = 1 << TCP_LISTEN,
    };
    netlink_begin(netlink, SOCK_DIAG_BY_FAMILY, NLM_F_DUMP, &request, sizeof request);
    return netlink_ask(netlink, read_listener, listeners);
}

struct netlink *sock_diag_open(struct error *error)
{
    struct netlink *netlink = netlink_open_bus(NETLINK_SOCK_DIAG);
    endpoint_list listeners = {0};
    const int failure = netlink ? list_listeners(netlink, AF_INET, &listeners) : errno;
    ARRAY_FREE(listeners);
    if (!failure)
        return netlink;
    netlink_close(netlink);
    error_set(error, "cannot ask the kernel about its sockets (%s); try `sudo modprobe tcp_diag`",
              strerror(failure));
    return NULL;
}

endpoint_list sock_diag_listeners(struct netlink *netlink)
{
    endpoint_list listeners = {0};
    list_listeners(netlink, AF_INET, &listeners);
    list_listeners(netlink, AF_INET6, &listeners);
    return listeners;
}

/* Copies as much of an attribute as both the kernel and our headers know. */
static void read_attribute(const struct nlmsghdr *reply, uint16_t type, void *into, size_t size)
{
    const struct nlattr *attribute = netlink_attribute(reply, sizeof(struct inet_diag_msg), type);
    if (attribute)
        memcpy(into, mnl_attr_get_payload(attribute),
               (size_t)time_min((int64_t)size, mnl_attr_get_payload_len(attribute)));
}

static int read_state(const struct nlmsghdr *reply, void *context)
{
    const struct inet_diag_msg *socket = mnl_nlmsg_get_payload(reply);
    /* The kernel falls back on the listener, as it would for a packet. */
    if (socket->idiag_state == TCP_LISTEN || socket->idiag_state == TCP_SYN_RECV)
        return MNL_CB_OK;
    struct tcp_info info = {0};
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    read_attribute(reply, INET_DIAG_INFO, &info, sizeof info);
    read_attribute(reply, INET_DIAG_SKMEMINFO, memory, sizeof memory);
    uint8_t shut = 0;
    read_attribute(reply, INET_DIAG_SHUTDOWN, &shut, sizeof shut);
    const bool peer_is_open =
        socket->idiag_state == TCP_FIN_WAIT1 || socket->idiag_state == TCP_FIN_WAIT2;
    const uint64_t used = memory[SK_MEMINFO_WMEM_QUEUED];
    *(struct socket_state *)context = (struct socket_state){
        .exists = true,
        /* One that waits to be accepted has no inode yet. */
        .held = socket->idiag_inode != 0 || socket->idiag_state == TCP_ESTABLISHED ||
                socket->idiag_state == TCP_CLOSE_WAIT,
        .shut_write = shut & SHUT_BIT_SEND,
        .shut_both = peer_is_open && shut & SHUT_BIT_RECEIVE,
        /* The kernel wakes a writer when the free space is half of what is used. */
        .full = used + used / 2 > memory[SK_MEMINFO_SNDBUF],
        .queued = socket->idiag_wqueue,
        .timer = socket->idiag_timer < COUNT_OF(timers) ? timers[socket->idiag_timer]
                                                        : SOCKET_TIMER_NONE,
        .expires_in = socket->idiag_expires * MILLISECOND,
        .rto = info.tcpi_rto * MICROSECOND,
        .unanswered = socket->idiag_retrans,
    };
    return MNL_CB_OK;
}

struct socket_state sock_diag_state(struct netlink *netlink, const struct endpoint *local,
                                    const struct endpoint *remote)
{
    const bool v4 = address_is_v4(&local->address);
    struct inet_diag_req_v2 request = {
        .sdiag_family = v4 ? AF_INET : AF_INET6,
        .sdiag_protocol = IPPROTO_TCP,
        .idiag_ext = 1 << (INET_DIAG_INFO - 1) | 1 << (INET_DIAG_SKMEMINFO - 1),
        .id.idiag_sport = htons(local->port),
        .id.idiag_dport = htons(remote->port),
        .id.idiag_if = INTERFACE_LOOPBACK,
        .id.idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE},
    };
    const size_t skipped = v4 ? ADDRESS_V4_OFFSET : 0;
    memcpy(request.id.idiag_src, local->address.bytes + skipped, sizeof(struct address) - skipped);
    memcpy(request.id.idiag_dst, remote->address.bytes + skipped, sizeof(struct address) - skipped);
    struct socket_state state = {0};
    netlink_begin(netlink, SOCK_DIAG_BY_FAMILY, 0, &request, sizeof request);
    netlink_ask(netlink, read_state, &state);
    return state;
}
