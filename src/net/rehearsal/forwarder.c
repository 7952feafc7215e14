#include "net/rehearsal/forwarder.h"

#include <errno.h>
#include <stdalign.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/array.h"
#include "net/privilege.h"
#include "net/rehearsal/forwarded.h"

enum wait_slot {
    WAIT_CHANNEL,
    WAIT_LISTENER,
    WAIT_CONNECTIONS, /* the first of them */
};

typedef ARRAY(struct forwarded *) forwarded_list;

/* A message that carries one descriptor (unix(7)). */
struct rights_buffer {
    char byte;
    struct iovec data;
    alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static struct msghdr prepare_message(struct rights_buffer *buffer)
{
    *buffer = (struct rights_buffer){.data = {&buffer->byte, 1}};
    return (struct msghdr){
        .msg_iov = &buffer->data,
        .msg_iovlen = 1,
        .msg_control = buffer->control,
        .msg_controllen = sizeof buffer->control,
    };
}

static bool send_descriptor(int channel, int descriptor)
{
    struct rights_buffer buffer;
    const struct msghdr message = prepare_message(&buffer);
    const struct cmsghdr header = {CMSG_LEN(sizeof descriptor), SOL_SOCKET, SCM_RIGHTS};
    memcpy(buffer.control, &header, sizeof header);
    memcpy(buffer.control + CMSG_LEN(0), &descriptor, sizeof descriptor);
    return sendmsg(channel, &message, MSG_NOSIGNAL) == 1;
}

/* -1 if none comes. */
static int receive_descriptor(int channel)
{
    struct rights_buffer buffer;
    struct msghdr message = prepare_message(&buffer);
    int descriptor = -1;
    if (recvmsg(channel, &message, 0) == 1 && message.msg_controllen > 0)
        memcpy(&descriptor, buffer.control + CMSG_LEN(0), sizeof descriptor);
    return descriptor;
}

/* One poll, and what it allows. False once tprobe has closed the channel. */
static bool serve(forwarded_list *connections, int channel, int listener,
                  const struct upstream *upstream)
{
    const size_t count = WAIT_CONNECTIONS + FORWARDED_SOCKETS * connections->count;
    struct pollfd *waits = memory_new(count, sizeof *waits);
    waits[WAIT_CHANNEL] = (struct pollfd){channel, POLLIN, 0};
    waits[WAIT_LISTENER] = (struct pollfd){listener, POLLIN, 0};
    for (size_t i = 0; i < connections->count; i++)
        forwarded_waits(connections->items[i], &waits[WAIT_CONNECTIONS + FORWARDED_SOCKETS * i]);
    poll(waits, count, -1);

    for (size_t i = connections->count; i-- > 0;) {
        if (forwarded_serve(connections->items[i],
                            &waits[WAIT_CONNECTIONS + FORWARDED_SOCKETS * i]))
            continue;
        /* tprobe must know the reason before the client fails for it. */
        const int failure = forwarded_failure(connections->items[i]);
        if (failure)
            send(channel, &failure, sizeof failure, MSG_NOSIGNAL | MSG_DONTWAIT);
        forwarded_close(connections->items[i]);
        connections->items[i] = connections->items[--connections->count];
    }
    const int accepted = waits[WAIT_LISTENER].revents
                             ? accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC)
                             : -1;
    if (accepted >= 0)
        ARRAY_PUSH(*connections, forwarded_open(accepted, upstream->addresses));
    const bool wanted = !waits[WAIT_CHANNEL].revents;
    free(waits);
    return wanted;
}

/* It connects as the user, since a server or a firewall may ask who that is. */
static void forward(int channel, const void *upstream)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    const int listener = privilege_become_invoker() && privilege_drop_capabilities()
                             ? receive_descriptor(channel)
                             : -1;
    forwarded_list connections = {0};
    while (listener >= 0 && serve(&connections, channel, listener, upstream))
        continue;
    ARRAY_EACH(forwarded, connections)
        forwarded_close(*forwarded);
    ARRAY_FREE(connections);
}

static bool fail(struct error *error)
{
    return error_set(error, "cannot start the forwarder (%s); check `ulimit -u` and `ulimit -n`",
                     strerror(errno));
}

bool forwarder_start(struct child *forwarder, const struct upstream *upstream, struct error *error)
{
    return child_start(forwarder, forward, upstream) || fail(error);
}

bool forwarder_listen(const struct child *forwarder, uint16_t port, struct error *error)
{
    const struct sockaddr_in6 both = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    const struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    const int kind = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;
    const int dual = socket(AF_INET6, kind, 0);
    const int listener = dual >= 0 ? dual : socket(AF_INET, kind, 0);
    if (listener < 0)
        return fail(error);
    const int bound = dual >= 0 ? bind(listener, (const struct sockaddr *)&both, sizeof both)
                                : bind(listener, (const struct sockaddr *)&v4, sizeof v4);
    const bool handed = (bound == 0 && listen(listener, SOMAXCONN) == 0 &&
                         send_descriptor(forwarder->channel, listener)) ||
                        fail(error);
    close(listener);
    return handed;
}

int forwarder_failure(const struct child *forwarder)
{
    int failure = 0;
    while (recv(forwarder->channel, &failure, sizeof failure, MSG_DONTWAIT) > 0)
        continue;
    return failure;
}
