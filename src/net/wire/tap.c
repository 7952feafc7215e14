#include "net/wire/tap.h"

#include <net/if.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <stdio.h>

#include "base/array.h"
#include "base/bytes.h"

struct tap {
    pcap_t *pcap;
    unsigned interface;
    char name[IF_NAMESIZE];
    uint32_t link_header;
    unsigned drops;
    tap_reader *reader;
    void *context;
};

/* libpcap gives the last two for any link that it has no header for, such as PPP. */
static const struct {
    int type;
    uint32_t header;
} links[] = {
    {DLT_EN10MB, 14}, {DLT_RAW, 0},        {DLT_IPV4, 0},
    {DLT_IPV6, 0},    {DLT_LINUX_SLL, 16}, {DLT_LINUX_SLL2, 20},
};

static bool fail(const struct tap *tap, const char *cause, struct error *error)
{
    return error_set(error,
                     "cannot capture on %s (%s); check that it is up, or choose another with -i",
                     tap->name, cause);
}

static bool activate(struct tap *tap, const struct tap_settings *settings, struct error *error)
{
    char message[PCAP_ERRBUF_SIZE] = "";
    tap->pcap = pcap_create(tap->name, message);
    if (!tap->pcap)
        return fail(tap, message, error);
    pcap_set_snaplen(tap->pcap, (int)settings->snap_length);
    pcap_set_buffer_size(tap->pcap, (int)settings->buffer_size);
    pcap_set_immediate_mode(tap->pcap, 1);
    if (pcap_set_tstamp_precision(tap->pcap, PCAP_TSTAMP_PRECISION_NANO) != 0)
        return fail(tap, "it has no nanosecond stamps", error);
    const int status = pcap_activate(tap->pcap);
    if (status < 0)
        return fail(tap, status == PCAP_ERROR ? pcap_geterr(tap->pcap) : pcap_statustostr(status),
                    error);
    /* Unlike the default header, this one says which interface a frame was on. */
    if (tap->interface == INTERFACE_ANY && pcap_set_datalink(tap->pcap, DLT_LINUX_SLL2) != 0)
        return fail(tap, pcap_geterr(tap->pcap), error);
    return pcap_setnonblock(tap->pcap, 1, message) == 0 || fail(tap, message, error);
}

static bool find_link_header(struct tap *tap, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        if (links[i].type == pcap_datalink(tap->pcap)) {
            tap->link_header = links[i].header;
            return true;
        }
    }
    return fail(tap, "its link type is not supported", error);
}

static bool set_filter(struct tap *tap, const struct tap_settings *settings, struct error *error)
{
    char text[256];
    snprintf(text, sizeof text,
             "tcp portrange %u-%u or (icmp and (icmp[0] = 3 or icmp[0] = 11)) or "
             "(icmp6 and ip6[40] < 4)",
             settings->first_port, settings->last_port);
    struct bpf_program program;
    if (pcap_compile(tap->pcap, &program, text, 1, PCAP_NETMASK_UNKNOWN) != 0)
        return fail(tap, pcap_geterr(tap->pcap), error);
    const int status = pcap_setfilter(tap->pcap, &program);
    pcap_freecode(&program);
    return status == 0 || fail(tap, pcap_geterr(tap->pcap), error);
}

struct tap *tap_open(unsigned interface, const struct tap_settings *settings, struct error *error)
{
    struct tap *tap = memory_new(1, sizeof *tap);
    tap->interface = interface;
    if (interface == INTERFACE_ANY)
        strcpy(tap->name, "any");
    else if (!if_indextoname(interface, tap->name))
        snprintf(tap->name, sizeof tap->name, "#%u", interface);
    if (activate(tap, settings, error) && find_link_header(tap, error) &&
        set_filter(tap, settings, error))
        return tap;
    tap_close(tap);
    return NULL;
}

void tap_close(struct tap *tap)
{
    if (tap && tap->pcap)
        pcap_close(tap->pcap);
    free(tap);
}

bool tap_covers(const struct tap *tap, unsigned interface)
{
    return tap->interface == interface || tap->interface == INTERFACE_ANY;
}

int tap_descriptor(const struct tap *tap)
{
    return pcap_get_selectable_fd(tap->pcap);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libpcap's callback type */
static void pass_on(u_char *user, const struct pcap_pkthdr *header, const u_char *bytes)
{
    const struct tap *tap = (const void *)user;
    if (header->caplen <= tap->link_header)
        return;
    struct frame frame = {
        .time = header->ts.tv_sec * SECOND + header->ts.tv_usec, /* nanoseconds, as was asked */
        .link_type = LINK_RAW,
        .bytes = bytes + tap->link_header,
        .captured = header->caplen - tap->link_header,
        .length = header->len - tap->link_header,
    };
    const unsigned interface =
        tap->interface != INTERFACE_ANY ? tap->interface : load_be32(bytes + offsetof(struct sll2_header, sll2_if_index));
    tap->reader(tap->context, interface, &frame);
}

int tap_read(struct tap *tap, int limit, tap_reader *reader, void *context, struct error *error)
{
    tap->reader = reader;
    tap->context = context;
    const int count = pcap_dispatch(tap->pcap, limit, pass_on, (u_char *)tap);
    if (count >= 0)
        return count;
    error_set(error, "the capture on %s failed (%s); run again when the interface is back",
              tap->name, pcap_geterr(tap->pcap));
    return -1;
}

uint64_t tap_take_drops(struct tap *tap)
{
    struct pcap_stat counts;
    if (pcap_stats(tap->pcap, &counts) != 0)
        return 0;
    const unsigned fresh = counts.ps_drop - tap->drops;
    tap->drops = counts.ps_drop;
    return fresh;
}
