#include "net/wire/tap.h"

#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/memory.h"

struct tap {
    pcap_t *pcap;
    unsigned drops;
    tap_reader *reader;
    void *context;
};

static bool fail(const char *cause, struct error *error)
{
    return error_set(error, "cannot capture packets (%s); allow packet sockets in this sandbox",
                     cause);
}

static bool activate(struct tap *tap, const struct tap_settings *settings, struct error *error)
{
    char message[PCAP_ERRBUF_SIZE] = "";
    tap->pcap = pcap_create("any", message);
    if (!tap->pcap)
        return fail(message, error);
    pcap_set_snaplen(tap->pcap, (int)settings->snap_length);
    pcap_set_buffer_size(tap->pcap, (int)settings->buffer_size);
    pcap_set_immediate_mode(tap->pcap, 1);
    if (pcap_set_tstamp_precision(tap->pcap, PCAP_TSTAMP_PRECISION_NANO) != 0)
        return fail("there are no nanosecond stamps", error);
    const int status = pcap_activate(tap->pcap);
    if (status < 0)
        return fail(status == PCAP_ERROR ? pcap_geterr(tap->pcap) : pcap_statustostr(status),
                    error);
    /* Unlike the default header, this one says which interface a frame was on. */
    if (pcap_set_datalink(tap->pcap, DLT_LINUX_SLL2) != 0)
        return fail(pcap_geterr(tap->pcap), error);
    return pcap_setnonblock(tap->pcap, 1, message) == 0 || fail(message, error);
}

static bool set_filter(struct tap *tap, const struct tap_settings *settings, struct error *error)
{
    /* The ICMP types are errors: unreachable and time exceeded, and in IPv6 also too big. */
    char text[256];
    snprintf(text, sizeof text,
             "tcp portrange %u-%u or (icmp and (icmp[0] = 3 or icmp[0] = 11)) or "
             "(icmp6 and ip6[40] < 4)",
             settings->first_port, settings->last_port);
    struct bpf_program program;
    if (pcap_compile(tap->pcap, &program, text, 1, PCAP_NETMASK_UNKNOWN) != 0)
        return fail(pcap_geterr(tap->pcap), error);
    const int status = pcap_setfilter(tap->pcap, &program);
    pcap_freecode(&program);
    return status == 0 || fail(pcap_geterr(tap->pcap), error);
}

struct tap *tap_open(const struct tap_settings *settings, struct error *error)
{
    struct tap *tap = memory_new(1, sizeof *tap);
    if (activate(tap, settings, error) && set_filter(tap, settings, error))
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

int tap_descriptor(const struct tap *tap)
{
    return pcap_get_selectable_fd(tap->pcap);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): libpcap's callback type */
static void pass_on(u_char *user, const struct pcap_pkthdr *header, const u_char *bytes)
{
    const struct tap *tap = (const void *)user;
    if (header->caplen <= SLL2_HDR_LEN)
        return;
    struct frame frame = {
        .time = header->ts.tv_sec * SECOND + header->ts.tv_usec, /* nanoseconds, as was asked */
        .link_type = LINK_RAW,
        .bytes = bytes + SLL2_HDR_LEN,
        .captured = header->caplen - SLL2_HDR_LEN,
        .length = header->len - SLL2_HDR_LEN,
    };
    const struct tap_point point = {
        .interface = load_be32(bytes + offsetof(struct sll2_header, sll2_if_index)),
        .is_outgoing = bytes[offsetof(struct sll2_header, sll2_pkttype)] == LINUX_SLL_OUTGOING,
    };
    tap->reader(tap->context, point, &frame);
}

int tap_read(struct tap *tap, int limit, tap_reader *reader, void *context, struct error *error)
{
    tap->reader = reader;
    tap->context = context;
    const int count = pcap_dispatch(tap->pcap, limit, pass_on, (u_char *)tap);
    if (count >= 0)
        return count;
    error_set(error, "the capture failed (%s); run again", pcap_geterr(tap->pcap));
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
