#include "net/lab/link.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/veth.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include "net/wire/netlink.h"

enum {
    AWAIT_STEP_US = 5000,
    AWAIT_STEPS = 1000,
};

/* Without ARP a frame is addressed to its sender's own address, so every end has this one. */
static const uint8_t shared_address[] = {0x02, 0, 0, 0, 0, 1};

static struct netlink *begin(void)
{
    struct error unused;
    return netlink_open(&unused);
}

static bool finish(struct netlink *netlink, mnl_cb_t read, void *context)
{
    const int failure = netlink_ask(netlink, read, context);
    netlink_close(netlink);
    errno = failure;
    return !failure;
}

static void put_end(struct nlmsghdr *request, const char *name, bool single_segments)
{
    mnl_attr_put_strz(request, IFLA_IFNAME, name);
    mnl_attr_put(request, IFLA_ADDRESS, sizeof shared_address, shared_address);
    if (single_segments)
        mnl_attr_put_u32(request, IFLA_GSO_MAX_SEGS, 1);
}

bool link_add_pair(const char *name, const char *peer, int peer_namespace, bool single_segments)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const struct ifinfomsg header = {.ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP};
    struct nlmsghdr *request =
        netlink_begin(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof header);
    put_end(request, name, single_segments);
    struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO);
    mnl_attr_put_strz(request, IFLA_INFO_KIND, "veth");
    struct nlattr *data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
    struct nlattr *other = mnl_attr_nest_start(request, VETH_INFO_PEER);
    memcpy(mnl_nlmsg_put_extra_header(request, sizeof header), &header, sizeof header);
    put_end(request, peer, single_segments);
    mnl_attr_put_u32(request, IFLA_NET_NS_FD, (uint32_t)peer_namespace);
    mnl_attr_nest_end(request, other);
    mnl_attr_nest_end(request, data);
    mnl_attr_nest_end(request, info);
    return finish(netlink, NULL, NULL);
}

static bool add_address(const char *name, const char *address)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const struct ifaddrmsg header = {
        .ifa_family = AF_INET,
        .ifa_prefixlen = 24,
        .ifa_index = if_nametoindex(name),
    };
    struct nlmsghdr *request =
        netlink_begin(netlink, RTM_NEWADDR, NLM_F_CREATE, &header, sizeof header);
    mnl_attr_put_u32(request, IFA_LOCAL, inet_addr(address));
    return finish(netlink, NULL, NULL);
}

static bool ask_link(const char *name, uint16_t type, unsigned flags, mnl_cb_t read, void *context)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const struct ifinfomsg header = {.ifi_flags = flags, .ifi_change = flags};
    mnl_attr_put_strz(netlink_begin(netlink, type, 0, &header, sizeof header), IFLA_IFNAME, name);
    return finish(netlink, read, context);
}

bool link_bring_up(const char *name, const char *address)
{
    return (!address || add_address(name, address)) &&
           ask_link(name, RTM_SETLINK, IFF_UP, NULL, NULL);
}

static int read_running(const struct nlmsghdr *reply, void *context)
{
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(reply);
    *(bool *)context = header->ifi_flags & IFF_RUNNING;
    return MNL_CB_OK;
}

bool link_await(const char *name)
{
    for (int step = 0; step < AWAIT_STEPS; step++) {
        bool running = false;
        if (!ask_link(name, RTM_GETLINK, 0, read_running, &running))
            return false;
        if (running)
            return true;
        usleep(AWAIT_STEP_US);
    }
    errno = ETIMEDOUT;
    return false;
}
