#include "net/wire/netlink.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"

struct netlink {
    struct mnl_socket *socket;
    uint32_t sequence;
    uid_t user;
    alignas(struct nlmsghdr) char buffer[32768]; /* the largest message of a dump */
};

struct netlink *netlink_open_bus(int bus)
{
    struct netlink *netlink = memory_new(1, sizeof *netlink);
    netlink->socket = mnl_socket_open2(bus, SOCK_CLOEXEC);
    netlink->user = geteuid();
    if (netlink->socket && mnl_socket_bind(netlink->socket, 0, MNL_SOCKET_AUTOPID) == 0)
        return netlink;
    const int failure = errno;
    netlink_close(netlink);
    errno = failure;
    return NULL;
}

struct netlink *netlink_open(struct error *error)
{
    struct netlink *netlink = netlink_open_bus(NETLINK_ROUTE);
    if (!netlink)
        error_set(error,
                  "cannot read the routing table (%s); allow netlink sockets in this sandbox",
                  strerror(errno));
    return netlink;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink && netlink->socket)
        mnl_socket_close(netlink->socket);
    free(netlink);
}

uid_t netlink_user(const struct netlink *netlink)
{
    return netlink->user;
}

struct nlmsghdr *netlink_begin(struct netlink *netlink, uint16_t type, uint16_t flags,
                               const void *header, size_t size)
{
    struct nlmsghdr *request = mnl_nlmsg_put_header(netlink->buffer);
    request->nlmsg_type = type;
    request->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
    request->nlmsg_seq = ++netlink->sequence;
    memcpy(mnl_nlmsg_put_extra_header(request, size), header, size);
    return request;
}

int netlink_ask(struct netlink *netlink, mnl_cb_t read, void *context)
{
    const struct nlmsghdr *request = (const void *)netlink->buffer;
    if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) < 0)
        return errno;
    int outcome = MNL_CB_OK;
    while (outcome == MNL_CB_OK) {
        const ssize_t size =
            mnl_socket_recvfrom(netlink->socket, netlink->buffer, sizeof netlink->buffer);
        if (size < 0)
            return errno;
        outcome = mnl_cb_run(netlink->buffer, (size_t)size, netlink->sequence,
                             mnl_socket_get_portid(netlink->socket), read, context);
    }
    return outcome == MNL_CB_STOP ? 0 : errno;
}

const struct nlattr *netlink_attribute(const struct nlmsghdr *reply, size_t size, uint16_t type)
{
    const char *end = mnl_nlmsg_get_payload_tail(reply);
    const struct nlattr *attribute = mnl_nlmsg_get_payload_offset(reply, size);
    for (; mnl_attr_ok(attribute, (int)(end - (const char *)attribute));
         attribute = mnl_attr_next(attribute)) {
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}
