/* slirp_server DEVICE ADDRESS: libslirp's TCP, behind a new tap device. As it does for a virtual
 * machine, libslirp ends each connection to ADDRESS itself and relays its bytes to the same port
 * of 127.0.0.1. */
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include <slirp/libslirp.h>

#include "tap.h"

enum {
    MAX_WATCHED = 1024,
    /* libslirp's timers tick when it is next polled, so this bounds how late they run. */
    POLL_MS = 2,
};

struct watched {
    struct pollfd fds[MAX_WATCHED];
    int count;
};

static const struct {
    int slirp;
    short poll;
} event_bits[] = {
    {SLIRP_POLL_IN, POLLIN},   {SLIRP_POLL_OUT, POLLOUT}, {SLIRP_POLL_PRI, POLLPRI},
    {SLIRP_POLL_ERR, POLLERR}, {SLIRP_POLL_HUP, POLLHUP},
};

static int watch(int fd, int events, void *context)
{
    struct watched *watched = context;
    if (watched->count == MAX_WATCHED)
        return -1;
    int wanted = 0;
    for (size_t i = 0; i < sizeof event_bits / sizeof *event_bits; i++)
        if (events & event_bits[i].slirp)
            wanted |= event_bits[i].poll;
    watched->fds[watched->count] = (struct pollfd){.fd = fd, .events = (short)wanted};
    return watched->count++;
}

static int events_of(int index, void *context)
{
    const struct watched *watched = context;
    int events = 0;
    for (size_t i = 0; i < sizeof event_bits / sizeof *event_bits; i++)
        if (watched->fds[index].revents & event_bits[i].poll)
            events |= event_bits[i].slirp;
    return events;
}

static ssize_t send_frame(const void *frame, size_t size, void *tap)
{
    return write(*(int *)tap, frame, size);
}

static void print_error(const char *message, void *tap)
{
    (void)tap;
    warnx("%s", message);
}

static int64_t read_clock(void *tap)
{
    (void)tap;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000 + now.tv_nsec;
}

static void ignore_fd(int fd, void *tap)
{
    (void)fd;
    (void)tap;
}

static void ignore_wakeup(void *tap)
{
    (void)tap;
}

static void run_once(Slirp *slirp, int tap)
{
    struct watched watched = {.count = 0};
    uint32_t timeout = POLL_MS;
    watch(tap, SLIRP_POLL_IN, &watched);
    slirp_pollfds_fill(slirp, &timeout, watch, &watched);
    int ready = poll(watched.fds, (nfds_t)watched.count, POLL_MS);
    slirp_pollfds_poll(slirp, ready < 0, events_of, &watched);
    if (watched.fds[0].revents & POLLIN) {
        uint8_t frame[TAP_MAX_FRAME];
        ssize_t size = read(tap, frame, sizeof frame);
        if (size > 0)
            slirp_input(slirp, frame, (int)size);
    }
}

int main(int argc, char **argv)
{
    /* Only IPv6 uses the timer callbacks. */
    static const SlirpCb callbacks = {
        .send_packet = send_frame,
        .guest_error = print_error,
        .clock_get_ns = read_clock,
        .register_poll_fd = ignore_fd,
        .unregister_poll_fd = ignore_fd,
        .notify = ignore_wakeup,
    };
    SlirpConfig config = {.version = 1, .in_enabled = true, .vnetmask = {htonl(0xffffff00)}};
    if (argc != 3 || inet_pton(AF_INET, argv[2], &config.vhost) != 1)
        errx(2, "usage: slirp_server DEVICE ADDRESS");
    config.vnetwork.s_addr = config.vhost.s_addr & config.vnetmask.s_addr;

    int tap = tap_open(argv[1]);
    Slirp *slirp = slirp_new(&config, &callbacks, &tap);
    if (!slirp)
        errx(1, "libslirp refused its settings");
    for (;;)
        run_once(slirp, tap);
}
