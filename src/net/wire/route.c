#include "net/wire/route.h"

#include <errno.h>
#include <ifaddrs.h>
#include <netinet/in.h>

bool address_is_link_local(const struct address *address)
{
    return address->bytes[0] == 0xfe && (address->bytes[1] & 0xc0) == 0x80;
}

static void put_address(struct nlmsghdr *request, uint16_t type, const struct address *address)
{
    const size_t offset = address_is_v4(address) ? ADDRESS_V4_OFFSET : 0;
    mnl_attr_put(request, type, sizeof address->bytes - offset, address->bytes + offset);
}

static bool get_address(const struct nlmsghdr *reply, uint16_t type, struct address *address)
{
    const struct nlattr *attribute = netlink_attribute(reply, sizeof(struct rtmsg), type);
    if (!attribute)
        return false;
    const void *bytes = mnl_attr_get_payload(attribute);
    *address =
        mnl_attr_get_payload_len(attribute) == 4 ? address_from_v4(bytes) : address_from_v6(bytes);
    return true;
}

static int read_route(const struct nlmsghdr *reply, void *context)
{
    struct route *route = context;
    const struct rtmsg *header = mnl_nlmsg_get_payload(reply);
    const struct nlattr *interface = netlink_attribute(reply, sizeof *header, RTA_OIF);
    if (header->rtm_type == RTN_LOCAL)
        route->interface = INTERFACE_LOOPBACK;
    else if (interface)
        route->interface = route->exit = mnl_attr_get_u32(interface);
    route->is_broadcast = header->rtm_type == RTN_BROADCAST || header->rtm_type == RTN_MULTICAST;
    if (!address_is_set(&route->source))
        get_address(reply, RTA_PREFSRC, &route->source);
    return MNL_CB_OK;
}

static int ask_route(struct netlink *netlink, const struct address *to,
                     const struct route_wish *wish, struct route *route)
{
    const bool v4 = address_is_v4(to);
    const bool has_source = address_is_set(&wish->source);
    const uint8_t bits = v4 ? 32 : 128;
    const struct rtmsg header = {
        .rtm_family = v4 ? AF_INET : AF_INET6,
        .rtm_dst_len = bits,
        .rtm_src_len = has_source ? bits : 0,
    };
    struct nlmsghdr *request = netlink_begin(netlink, RTM_GETROUTE, 0, &header, sizeof header);
    put_address(request, RTA_DST, to);
    if (has_source)
        put_address(request, RTA_SRC, &wish->source);
    if (wish->interface)
        mnl_attr_put_u32(request, RTA_OIF, wish->interface);
    *route = (struct route){
        .source = wish->source,
        .exit = address_is_link_local(to) ? wish->interface : 0,
    };
    const int failure = netlink_ask(netlink, read_route, route);
    if (failure)
        return failure;
    if (!route->interface)
        return ENETUNREACH;
    return address_is_set(&route->source) || route->is_broadcast ? 0 : EADDRNOTAVAIL;
}

int route_find(struct netlink *netlink, const struct address *to, const struct route_wish *wish,
               struct route *route)
{
    const int failure = ask_route(netlink, to, wish, route);
    if (failure || route->is_broadcast || address_is_set(&wish->source))
        return failure;
    /* As connect() does: a policy rule may route the chosen source another way. */
    const struct route_wish with_source = {wish->interface, route->source};
    return ask_route(netlink, to, &with_source, route);
}

void interface_list_add(interface_list *interfaces, unsigned interface)
{
    ARRAY_EACH(known, *interfaces) {
        if (*known == interface)
            return;
    }
    ARRAY_PUSH(*interfaces, interface);
}

bool route_is_own_address(const struct address *address)
{
    if (address_is_v4(address) && address->bytes[ADDRESS_V4_OFFSET] == IN_LOOPBACKNET)
        return true;
    struct ifaddrs *all = NULL;
    if (getifaddrs(&all) != 0)
        return false;
    bool found = false;
    for (const struct ifaddrs *one = all; one && !found; one = one->ifa_next) {
        struct address own;
        found = one->ifa_addr && address_from_socket(one->ifa_addr, &own) &&
                address_equal(&own, address);
    }
    freeifaddrs(all);
    return found;
}

bool address_from_socket(const struct sockaddr *socket, struct address *address)
{
    if (socket->sa_family == AF_INET)
        *address = address_from_v4(&((const struct sockaddr_in *)(const void *)socket)->sin_addr);
    else if (socket->sa_family == AF_INET6)
        *address = address_from_v6(&((const struct sockaddr_in6 *)(const void *)socket)->sin6_addr);
    else
        return false;
    return true;
}
