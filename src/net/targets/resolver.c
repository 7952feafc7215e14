#include "net/targets/resolver.h"

#include <sys/select.h>

#include <ares.h>
#include <poll.h>

#include "base/memory.h"
#include "net/wire/route.h"

/* c-ares doubles the time-out with each try, so a silent server costs 7 s. */
enum {
    FIRST_TIMEOUT_MS = 1000,
    TRIES = 3,
};

struct resolver {
    ares_channel channel;
};

struct resolver *resolver_open(struct error *error)
{
    struct resolver *resolver = memory_new(1, sizeof *resolver);
    struct ares_options options = {.timeout = FIRST_TIMEOUT_MS, .tries = TRIES};
    const int status =
        ares_init_options(&resolver->channel, &options, ARES_OPT_TIMEOUTMS | ARES_OPT_TRIES);
    if (status == ARES_SUCCESS)
        return resolver;
    error_set(error, "cannot set up name resolution (%s); check /etc/resolv.conf, or use addresses",
              ares_strerror(status));
    free(resolver);
    return NULL;
}

void resolver_close(struct resolver *resolver)
{
    if (resolver)
        ares_destroy(resolver->channel);
    free(resolver);
}

static const char *describe(int status)
{
    switch (status) {
    case ARES_SUCCESS:
    case ARES_ENODATA:
        return "it has no address of the family asked for";
    case ARES_ENOTFOUND:
        return "there is no such name";
    case ARES_ETIMEOUT:
    case ARES_ECONNREFUSED:
        return "no name server gave an answer";
    default:
        return ares_strerror(status);
    }
}

static void answered(void *context, int status, int timeouts, struct ares_addrinfo *answer)
{
    (void)timeouts;
    struct lookup *lookup = context;
    for (const struct ares_addrinfo_node *node = answer ? answer->nodes : NULL;
         node && lookup->count < LOOKUP_MAX_ADDRESSES; node = node->ai_next)
        lookup->count += address_from_socket(node->ai_addr, &lookup->addresses[lookup->count]);
    if (answer)
        ares_freeaddrinfo(answer);
    lookup->failure = lookup->count ? NULL : describe(status);
    lookup->done = true;
}

void resolver_ask(struct resolver *resolver, const char *name, int family, struct lookup *lookup)
{
    const struct ares_addrinfo_hints hints = {.ai_family = family, .ai_socktype = SOCK_STREAM};
    *lookup = (struct lookup){0};
    ares_getaddrinfo(resolver->channel, name, NULL, &hints, answered, lookup);
}

static int patience_ms(struct resolver *resolver)
{
    struct timeval longest = {.tv_sec = 1};
    struct timeval room;
    const struct timeval *wait = ares_timeout(resolver->channel, &longest, &room);
    return (int)(wait->tv_sec * 1000 + wait->tv_usec / 1000 + 1);
}

bool resolver_advance(struct resolver *resolver, bool patiently, int cancel)
{
    ares_socket_t sockets[ARES_GETSOCK_MAXNUM];
    struct pollfd waits[1 + ARES_GETSOCK_MAXNUM] = {{.fd = cancel, .events = POLLIN}};
    const unsigned wanted = (unsigned)ares_getsock(resolver->channel, sockets, ARES_GETSOCK_MAXNUM);
    nfds_t count = 1;
    for (unsigned i = 0; i < ARES_GETSOCK_MAXNUM; i++) {
        const int events = (wanted >> i & 1 ? POLLIN : 0) |
                           (wanted >> (i + ARES_GETSOCK_MAXNUM) & 1 ? POLLOUT : 0);
        if (events)
            waits[count++] = (struct pollfd){.fd = sockets[i], .events = (short)events};
    }
    poll(waits, count, patiently ? patience_ms(resolver) : 0);
    for (nfds_t i = 1; i < count; i++) {
        const struct pollfd *wait = &waits[i];
        if (wait->revents)
            ares_process_fd(resolver->channel,
                            wait->revents & ~POLLOUT ? wait->fd : ARES_SOCKET_BAD,
                            wait->revents & POLLOUT ? wait->fd : ARES_SOCKET_BAD);
    }
    ares_process_fd(resolver->channel, ARES_SOCKET_BAD, ARES_SOCKET_BAD); /* the time-outs */
    return !waits[0].revents;
}
