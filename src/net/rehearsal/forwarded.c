#include "net/rehearsal/forwarded.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdint.h>
#include <unistd.h>

#include "base/memory.h"

enum {
    NEAR, /* the client's side */
    FAR,
    BUFFER_SIZE = 65536,
    CONNECT_SYN_RETRIES = 2, /* 7 s, and then the next address */
};

/* What was read from one socket, for the other. */
struct stream {
    size_t start, end;
    bool ended;
    char bytes[BUFFER_SIZE];
};

struct forwarded {
    int sockets[FORWARDED_SOCKETS];
    const struct addrinfo *untried;
    bool connected;
    bool broken;
    int failure; /* of the last address tried */
    struct stream streams[FORWARDED_SOCKETS];
};

static void set_tcp_option(int descriptor, int name, int value)
{
    setsockopt(descriptor, IPPROTO_TCP, name, &value, sizeof value);
}

/* With none left, the forwarded is broken. */
static void dial_next(struct forwarded *forwarded)
{
    while (forwarded->untried) {
        const struct addrinfo *address = forwarded->untried;
        forwarded->untried = address->ai_next;
        if (forwarded->sockets[FAR] >= 0)
            close(forwarded->sockets[FAR]);
        const int far = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
        forwarded->sockets[FAR] = far;
        if (far >= 0) {
            set_tcp_option(far, TCP_NODELAY, 1);
            set_tcp_option(far, TCP_SYNCNT, CONNECT_SYN_RETRIES);
            if (connect(far, address->ai_addr, address->ai_addrlen) == 0 || errno == EINPROGRESS)
                return;
        }
        forwarded->failure = errno;
    }
    forwarded->broken = true;
}

struct forwarded *forwarded_open(int accepted, const struct addrinfo *addresses)
{
    struct forwarded *forwarded = memory_new(1, sizeof *forwarded);
    forwarded->sockets[NEAR] = accepted;
    forwarded->sockets[FAR] = -1;
    forwarded->untried = addresses;
    set_tcp_option(accepted, TCP_NODELAY, 1);
    /* This socket is not the real server's, so it must not be the one to give up. */
    set_tcp_option(accepted, TCP_USER_TIMEOUT, INT32_MAX);
    dial_next(forwarded);
    return forwarded;
}

static bool has_bytes(const struct stream *stream)
{
    return stream->start < stream->end;
}

void forwarded_waits(const struct forwarded *forwarded, struct pollfd waits[FORWARDED_SOCKETS])
{
    for (int side = NEAR; side <= FAR; side++) {
        const struct stream *from = &forwarded->streams[side];
        const bool reads = forwarded->connected && !from->ended && !has_bytes(from);
        const bool writes = has_bytes(&forwarded->streams[!side]) || forwarded->broken ||
                            (side == FAR && !forwarded->connected);
        /* A socket that is shut both ways would end every poll at once. */
        const bool idle = !reads && !writes && forwarded->streams[!side].ended;
        waits[side] = (struct pollfd){idle ? -1 : forwarded->sockets[side],
                                      (short)((reads ? POLLIN : 0) | (writes ? POLLOUT : 0)), 0};
    }
}

static void finish_connecting(struct forwarded *forwarded)
{
    socklen_t size = sizeof forwarded->failure;
    getsockopt(forwarded->sockets[FAR], SOL_SOCKET, SO_ERROR, &forwarded->failure, &size);
    forwarded->connected = forwarded->failure == 0;
    if (!forwarded->connected)
        dial_next(forwarded);
}

/* False if either socket has failed. */
static bool pump(struct stream *stream, int from, int to, bool readable)
{
    if (readable && !stream->ended && !has_bytes(stream)) {
        const ssize_t size = recv(from, stream->bytes, sizeof stream->bytes, 0);
        if (size < 0)
            return errno == EAGAIN;
        stream->start = 0;
        stream->end = (size_t)size;
        stream->ended = size == 0;
        if (stream->ended)
            shutdown(to, SHUT_WR);
    }
    if (!has_bytes(stream))
        return true;
    const ssize_t sent =
        send(to, stream->bytes + stream->start, stream->end - stream->start, MSG_NOSIGNAL);
    stream->start += sent > 0 ? (size_t)sent : 0;
    return sent >= 0 || errno == EAGAIN;
}

bool forwarded_serve(struct forwarded *forwarded, const struct pollfd waits[FORWARDED_SOCKETS])
{
    if (!forwarded->connected && !forwarded->broken && waits[FAR].revents) {
        finish_connecting(forwarded);
        return !forwarded->broken;
    }
    if (!waits[NEAR].revents && !waits[FAR].revents)
        return true;
    for (int side = NEAR; side <= FAR && !forwarded->broken; side++) {
        const bool failed = waits[side].revents & POLLERR;
        const bool pumped =
            !forwarded->connected || pump(&forwarded->streams[side], forwarded->sockets[side],
                                          forwarded->sockets[!side], waits[side].revents & POLLIN);
        forwarded->broken = failed || !pumped;
    }
    return !forwarded->broken && !(forwarded->streams[NEAR].ended && forwarded->streams[FAR].ended);
}

int forwarded_failure(const struct forwarded *forwarded)
{
    return forwarded->connected ? 0 : forwarded->failure;
}

void forwarded_close(struct forwarded *forwarded)
{
    const struct linger reset = {.l_onoff = forwarded->broken};
    for (int side = NEAR; side <= FAR; side++) {
        if (forwarded->sockets[side] < 0)
            continue;
        setsockopt(forwarded->sockets[side], SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
        close(forwarded->sockets[side]);
    }
    free(forwarded);
}
