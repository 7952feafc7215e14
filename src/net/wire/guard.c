#include "net/wire/guard.h"

#include <errno.h>
#include <linux/filter.h>
#include <netinet/in.h>
#include <unistd.h>

#include "base/random.h"

/* Wider than Linux's ephemeral range, which a busy client may have filled. */
enum {
    LOWEST_PORT = 20000,
    HIGHEST_PORT = 65000,
    TRIES = 200,
};

static bool listen_deaf(int descriptor, const void *address, socklen_t size)
{
    struct sock_filter drop_all = BPF_STMT(BPF_RET | BPF_K, 0);
    const struct sock_fprog filter = {.len = 1, .filter = &drop_all};
    return setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0 &&
           bind(descriptor, (const struct sockaddr *)address, size) == 0 &&
           listen(descriptor, 1) == 0;
}

/* Returns 0 or an errno. */
static int add_port(struct guard *guard, uint16_t port)
{
    const struct sockaddr_in6 any6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    const struct sockaddr_in any4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    const int off = 0;
    int descriptor = socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const bool has_v6 = descriptor >= 0;
    if (has_v6)
        setsockopt(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off);
    else
        descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (descriptor < 0)
        return errno;
    guard->ports[guard->count] = port;
    guard->sockets[guard->count++] = descriptor;
    const bool listening = has_v6 ? listen_deaf(descriptor, &any6, sizeof any6)
                                  : listen_deaf(descriptor, &any4, sizeof any4);
    return listening ? 0 : errno;
}

bool guard_open(struct guard *guard, uint64_t seed, struct error *error)
{
    struct random random = {seed};
    int failure = EADDRINUSE;
    for (int try = 0; try < TRIES && failure == EADDRINUSE; try++) {
        const int64_t first = random_between(&random, LOWEST_PORT, HIGHEST_PORT);
        failure = 0;
        for (int i = 0; i < PROBER_PORTS && !failure; i++)
            failure = add_port(guard, (uint16_t)(first + i));
        if (!failure)
            return true;
        guard_close(guard);
    }
    return error_set(error, "cannot reserve %d source ports in a row (%s); %s", PROBER_PORTS,
                     strerror(failure),
                     failure == EMFILE ? "raise the limit with `ulimit -n 1024`"
                                       : "try again when this machine has fewer connections");
}

void guard_close(struct guard *guard)
{
    while (guard->count > 0)
        close(guard->sockets[--guard->count]);
}
