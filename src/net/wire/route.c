#include "net/wire/route.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>

/* Routing rules may tell packets apart by these. */
struct route_key {
    struct endpoint to;
    uint8_t protocol;
};

bool address_is_link_local(const struct address *address)
{
    return address->bytes[0] == 0xfe && (address->bytes[1] & 0xc0) == 0x80;
}

static void put_address(struct nlmsghdr *request, uint16_t type, const struct address *address)
{
    const size_t offset = address_is_v4(address) ? ADDRESS_V4_OFFSET : 0;
    mnl_attr_put(request, type, sizeof address->bytes - offset, address->bytes + offset);
}

/* The address ends its attribute: RTA_VIA has the family in front. */
static void get_address(const struct nlmsghdr *reply, uint16_t type, struct address *address)
{
    const struct nlattr *attribute = netlink_attribute(reply, sizeof(struct rtmsg), type);
    if (!attribute)
        return;
    const size_t size = mnl_attr_get_payload_len(attribute);
    const uint8_t *end = (const uint8_t *)mnl_attr_get_payload(attribute) + size;
    *address = size < sizeof(struct in6_addr) ? address_from_v4(end - sizeof(struct in_addr))
                                              : address_from_v6(end - sizeof(struct in6_addr));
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
    get_address(reply, RTA_GATEWAY, &route->gateway);
    get_address(reply, RTA_VIA, &route->gateway);
    return MNL_CB_OK;
}

static int ask_route(struct netlink *netlink, const struct route_key *key,
                     const struct route_wish *wish, struct route *route)
{
    const struct address *to = &key->to.address;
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
    mnl_attr_put_u8(request, RTA_IP_PROTO, key->protocol);
    mnl_attr_put_u16(request, RTA_DPORT, htons(key->to.port));
    mnl_attr_put_u32(request, RTA_UID, netlink_user(netlink));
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

/* Whether a raw packet for `to`, with the route's source and exit, goes by that interface and
 * `gateway`. The kernel takes no question about raw packets, so ICMP stands in for them. */
static bool raw_packets_pass(struct netlink *netlink, const struct address *to,
                             const struct route *route, const struct address *gateway)
{
    const struct route_key key = {{*to, 0}, address_is_v4(to) ? IPPROTO_ICMP : IPPROTO_ICMPV6};
    struct route raw;
    return ask_route(netlink, &key, &(struct route_wish){route->exit, route->source}, &raw) == 0 &&
           raw.interface == route->interface && address_equal(&raw.gateway, gateway);
}

static int read_link_flags(const struct nlmsghdr *reply, void *flags)
{
    *(unsigned *)flags = ((const struct ifinfomsg *)mnl_nlmsg_get_payload(reply))->ifi_flags;
    return MNL_CB_OK;
}

static bool is_point_to_point(struct netlink *netlink, unsigned interface)
{
    const struct ifinfomsg header = {.ifi_index = (int)interface};
    unsigned flags = 0;
    netlink_begin(netlink, RTM_GETLINK, 0, &header, sizeof header);
    return netlink_ask(netlink, read_link_flags, &flags) == 0 && flags & IFF_POINTOPOINT;
}

static bool choose_next_hop(struct netlink *netlink, const struct address *to, struct route *route)
{
    static const struct address no_gateway;
    static const struct address all_nodes = {{0xff, 0x02, [15] = 1}};
    route->next_hop = address_is_set(&route->gateway) ? route->gateway : *to;
    if (!route->exit || address_is_v4(&route->next_hop) != address_is_v4(to))
        return false;
    /* IPv4 can be told that any address is a neighbour. IPv6 wants a route to it. */
    if (address_is_v4(to) || raw_packets_pass(netlink, &route->next_hop, route, &no_gateway))
        return true;
    /* Every link has a route to this group, and a tunnel has one far end whoever is named. */
    route->next_hop = all_nodes;
    return is_point_to_point(netlink, route->exit);
}

int route_find(struct netlink *netlink, const struct endpoint *to, const struct route_wish *wish,
               struct route *route)
{
    const struct route_key key = {*to, IPPROTO_TCP};
    int failure = ask_route(netlink, &key, wish, route);
    /* As connect() does: a policy rule may route the chosen source another way. */
    if (!failure && !route->is_broadcast && !address_is_set(&wish->source))
        failure =
            ask_route(netlink, &key, &(struct route_wish){wish->interface, route->source}, route);
    if (failure || route->is_broadcast ||
        raw_packets_pass(netlink, &to->address, route, &route->gateway))
        return failure;
    return choose_next_hop(netlink, &to->address, route) ? 0 : EOPNOTSUPP;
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
