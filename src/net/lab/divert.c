#include "net/lab/divert.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <pcap/pcap.h>
#include <stdio.h>
#include <string.h>

#include "base/array.h"
#include "net/lab/link.h"
#include "net/lab/sysctl.h"

/* The loopback interface's link address is zero. A frame that is handed back gets
 * another for its source, and so passes the filter. */
#define EXPRESSION "ether src 00:00:00:00:00:00 and tcp port %u"
#define HANDED_BACK 0x02

/* The program returns `on_match` for the port's packets, and otherwise 0: to a socket
 * that means "not wanted", and to an ingress filter "pass". Free its instructions. */
static struct sock_fprog compile(uint16_t port, int on_match)
{
    char expression[sizeof EXPRESSION + sizeof "65535"];
    snprintf(expression, sizeof expression, EXPRESSION, port);
    /* What libpcap returns for a match is the snap length. */
    pcap_t *compiler = memory_checked(pcap_open_dead(DLT_EN10MB, on_match));
    struct bpf_program program = {0};
    pcap_compile(compiler, &program, expression, 1, PCAP_NETMASK_UNKNOWN);
    pcap_close(compiler);
    struct sock_fprog filter = {(unsigned short)program.bf_len,
                                memory_new(program.bf_len, sizeof *filter.filter)};
    for (size_t i = 0; i < filter.len; i++) {
        const struct bpf_insn *step = &program.bf_insns[i];
        filter.filter[i] = (struct sock_filter){step->code, step->jt, step->jf, step->k};
    }
    pcap_freecode(&program);
    return filter;
}

/* A frame that is handed back is routed afresh, as if it came from outside. And here an
 * ordinary user's server may have any port. */
static bool adjust_namespace(struct error *error)
{
    static const struct {
        const char *path, *value;
    } settings[] = {
        {"/proc/sys/net/ipv4/conf/lo/route_localnet", "1"},
        {"/proc/sys/net/ipv4/conf/lo/accept_local", "1"},
        {"/proc/sys/net/ipv4/ip_unprivileged_port_start", "0"},
    };
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        const int failure = proc_write(settings[i].path, settings[i].value);
        if (failure)
            return error_set(error,
                             "cannot set up the private network (%s); run it where /proc/sys is "
                             "writable, such as a container started with `--privileged`",
                             strerror(failure));
    }
    return true;
}

/* getaddrinfo() with AI_ADDRCONFIG knows no name, not even localhost, in a family that has
 * only its loopback address. These are for documentation. The kernel may lack IPv6. */
static void add_ordinary_addresses(void)
{
    static const char *const texts[] = {"192.0.2.254", "2001:db8::fe"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        struct address address;
        if (address_parse(texts[i], &address))
            link_add_host_address("lo", &address);
    }
}

struct ring *divert_open(uint16_t port, struct error *error)
{
    if (!adjust_namespace(error))
        return NULL;
    const struct sock_fprog drop = compile(port, TC_ACT_SHOT);
    const struct sock_fprog take = compile(port, RING_FRAME_MOST);
    const bool diverted = link_limit_packets("lo", RING_MTU) && link_bring_up("lo", NULL) &&
                          link_filter_ingress("lo", &drop);
    struct ring *ring = diverted ? ring_open("lo", &take) : NULL;
    if (!ring)
        error_set(error,
                  "cannot divert port %u (%s); it needs Linux 4.20 or later with traffic control, "
                  "so try `sudo modprobe -a sch_ingress cls_bpf`",
                  port, strerror(errno));
    add_ordinary_addresses();
    free(drop.filter);
    free(take.filter);
    return ring;
}

void divert_deliver(const struct ring *ring, struct ring_frame *frame)
{
    frame->bytes[RING_LINK_OFFSET + offsetof(struct ethhdr, h_source)] = HANDED_BACK;
    ring_send(ring, frame);
}
