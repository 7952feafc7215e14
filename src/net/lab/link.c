#include "net/lab/link.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <linux/veth.h>
#include <net/if.h>
#include <string.h>
#include <unistd.h>

#include "net/wire/netlink.h"

enum {
    AWAIT_STEP_US = 5000,
    AWAIT_STEPS = 1000,
    SUBNET_HOST_BITS = 8,
};

const uint8_t link_address[] = {0x02, 0, 0, 0, 0, 1};

static struct netlink *begin(void)
{
    return netlink_open_bus(NETLINK_ROUTE);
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
    mnl_attr_put(request, IFLA_ADDRESS, sizeof link_address, link_address);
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

static bool add_address(const char *name, const struct address *address, unsigned host_bits)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const size_t skipped = address_is_v4(address) ? ADDRESS_V4_OFFSET : 0;
    const size_t size = sizeof address->bytes - skipped;
    const struct ifaddrmsg header = {
        .ifa_family = skipped ? AF_INET : AF_INET6,
        .ifa_prefixlen = (uint8_t)(8 * size - host_bits),
        .ifa_flags = IFA_F_NODAD,
        .ifa_index = if_nametoindex(name),
    };
    struct nlmsghdr *request =
        netlink_begin(netlink, RTM_NEWADDR, NLM_F_CREATE, &header, sizeof header);
    mnl_attr_put(request, IFA_LOCAL, size, address->bytes + skipped);
    return finish(netlink, NULL, NULL);
}

bool link_add_host_address(const char *name, const struct address *address)
{
    return add_address(name, address, 0);
}

bool link_limit_packets(const char *name, unsigned mtu)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const struct ifinfomsg header = {.ifi_index = (int)if_nametoindex(name)};
    struct nlmsghdr *request = netlink_begin(netlink, RTM_SETLINK, 0, &header, sizeof header);
    mnl_attr_put_u32(request, IFLA_MTU, mtu);
    mnl_attr_put_u32(request, IFLA_GSO_MAX_SEGS, 1);
    return finish(netlink, NULL, NULL);
}

bool link_filter_ingress(const char *name, const struct sock_fprog *program)
{
    struct netlink *netlink = begin();
    if (!netlink)
        return false;
    const int index = (int)if_nametoindex(name);
    const struct tcmsg queue = {
        .tcm_ifindex = index,
        .tcm_handle = TC_H_MAJ(TC_H_INGRESS),
        .tcm_parent = TC_H_INGRESS,
    };
    mnl_attr_put_strz(netlink_begin(netlink, RTM_NEWQDISC, NLM_F_CREATE, &queue, sizeof queue),
                      TCA_KIND, "ingress");
    netlink_ask(netlink, NULL, NULL); /* without the queue, the filter fails too */

    const struct tcmsg filter = {
        .tcm_ifindex = index,
        .tcm_parent = queue.tcm_handle,
        .tcm_info = htons(ETH_P_ALL),
    };
    struct nlmsghdr *request =
        netlink_begin(netlink, RTM_NEWTFILTER, NLM_F_CREATE, &filter, sizeof filter);
    mnl_attr_put_strz(request, TCA_KIND, "bpf");
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put_u16(request, TCA_BPF_OPS_LEN, program->len);
    mnl_attr_put(request, TCA_BPF_OPS, program->len * sizeof *program->filter, program->filter);
    mnl_attr_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
    mnl_attr_nest_end(request, options);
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
    struct address parsed;
    return (!address ||
            (address_parse(address, &parsed) && add_address(name, &parsed, SUBNET_HOST_BITS))) &&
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
