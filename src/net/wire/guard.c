#include "net/wire/guard.h"

#include <errno.h>
#include <linux/filter.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/random.h"

/* Wider than Linux's ephemeral range, which a busy client may have filled. */
enum {
    LOWEST_PORT = 20000,
    HIGHEST_PORT = 65000,
    TRIES = 200,
};

/* Linux has reserved this for CAP_NET_ADMIN on TCP sockets since mid-2026. */
static bool filter_everything(int descriptor)
{
    struct sock_filter drop_all = BPF_STMT(BPF_RET | BPF_K, 0);
    const struct sock_fprog filter = {.len = 1, .filter = &drop_all};
    return setsockopt(descriptor, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) == 0;
}

/* An unsigned segment is dropped in silence (RFC 2385), and nobody has the key. */
static bool demand_signature(int descriptor, const void *peers, size_t size)
{
    struct tcp_md5sig demand = {.tcpm_flags = TCP_MD5SIG_FLAG_PREFIX, .tcpm_keylen = 16};
    memcpy(&demand.tcpm_addr, peers, size);
    return getrandom(demand.tcpm_key, demand.tcpm_keylen, 0) == demand.tcpm_keylen &&
           setsockopt(descriptor, IPPROTO_TCP, TCP_MD5SIG_EXT, &demand, sizeof demand) == 0;
}

static bool demand_signatures(int descriptor, bool has_v6)
{
    const struct sockaddr_in all_v4 = {.sin_family = AF_INET};
    const struct sockaddr_in6 all_v6 = {.sin6_family = AF_INET6};
    const struct sockaddr_in6 all_mapped = {
        .sin6_family = AF_INET6,
        .sin6_addr.s6_addr = {[10] = 0xff, [11] = 0xff},
    };
    if (!has_v6)
        return demand_signature(descriptor, &all_v4, sizeof all_v4);
    return demand_signature(descriptor, &all_v6, sizeof all_v6) &&
           demand_signature(descriptor, &all_mapped, sizeof all_mapped);
}

/* RFC 5082. It lets in a neighbour that sends with a TTL of 255, and the result then says that
 * this machine reset the connections. */
static bool demand_highest_ttl(int descriptor, bool has_v6)
{
    const int highest = 255;
    return setsockopt(descriptor, IPPROTO_IP, IP_MINTTL, &highest, sizeof highest) == 0 &&
           (!has_v6 ||
            setsockopt(descriptor, IPPROTO_IPV6, IPV6_MINHOPCOUNT, &highest, sizeof highest) == 0);
}

static bool make_deaf(int descriptor, bool has_v6)
{
    return filter_everything(descriptor) || demand_signatures(descriptor, has_v6) ||
           demand_highest_ttl(descriptor, has_v6);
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
    const bool listening =
        make_deaf(descriptor, has_v6) &&
        (has_v6 ? bind(descriptor, (const struct sockaddr *)&any6, sizeof any6)
                : bind(descriptor, (const struct sockaddr *)&any4, sizeof any4)) == 0 &&
        listen(descriptor, 1) == 0;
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
