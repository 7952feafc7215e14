#include "net/lab/server.h"

#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/array.h"

static const char reply_header[] = "HTTP/1.1 200 OK\r\n"
                                   "Content-Type: application/octet-stream\r\n"
                                   "Content-Length: 16384\r\n\r\n";

enum {
    HEADER_SIZE = sizeof reply_header - 1,
    REPLY_SIZE = HEADER_SIZE + 16384,
    MOST_UNSENT = 32768, /* in the kernel, for each connection */
    MOST_PENDING = 64,   /* requests; the rest wait in the socket */
    MOST_CLIENTS = 850,  /* fits the usual 1024 descriptors */
};

enum wait_slot {
    WAIT_STOP,
    WAIT_LISTENER,
    WAIT_CLIENTS, /* the first of them */
};

struct client {
    uint32_t recent;  /* the last four bytes received */
    char method;      /* the first letter of the request that is arriving */
    uint64_t is_head; /* a bit for each pending request, the oldest lowest */
    unsigned pending;
    size_t sent; /* of the oldest one's reply */
};

struct clients {
    size_t count;
    struct pollfd waits[WAIT_CLIENTS + MOST_CLIENTS];
    struct client states[MOST_CLIENTS];
    char reply[REPLY_SIZE];
};

bool server_open(struct server *server)
{
    const struct sockaddr_in any = {.sin_family = AF_INET, .sin_port = htons(80)};
    const int unsent = MOST_UNSENT;
    /* Closing resets, so that no orphan keeps the namespace alive, even after SIGKILL. */
    const struct linger reset = {.l_onoff = 1};
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    server->listener = listener;
    return listener >= 0 &&
           setsockopt(listener, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent, sizeof unsent) == 0 &&
           setsockopt(listener, SOL_SOCKET, SO_LINGER, &reset, sizeof reset) == 0 &&
           bind(listener, (const struct sockaddr *)&any, sizeof any) == 0 &&
           listen(listener, SOMAXCONN) == 0;
}

/* Each of these two returns false when the connection is over. */
static bool read_requests(int descriptor, struct client *client)
{
    /* A request ends in four bytes, so this many cannot overfill the queue. */
    char bytes[4 * MOST_PENDING];
    const ssize_t size = recv(descriptor, bytes, 4 * (size_t)(MOST_PENDING - client->pending), 0);
    for (ssize_t i = 0; i < size; i++) {
        if (!client->method)
            client->method = bytes[i];
        client->recent = client->recent << 8 | (uint8_t)bytes[i];
        if (client->recent != 0x0d0a0d0a)
            continue;
        client->is_head |= (uint64_t)(client->method == 'H') << client->pending++;
        client->method = 0;
        client->recent = 0;
    }
    return size > 0 || (size < 0 && errno == EAGAIN);
}

static bool write_replies(int descriptor, struct client *client, const char *reply)
{
    while (client->pending > 0) {
        const size_t size = client->is_head & 1 ? HEADER_SIZE : REPLY_SIZE;
        const ssize_t sent =
            send(descriptor, reply + client->sent, size - client->sent, MSG_NOSIGNAL);
        if (sent < 0)
            return errno == EAGAIN;
        client->sent += (size_t)sent;
        if (client->sent < size)
            return true;
        client->sent = 0;
        client->is_head >>= 1;
        client->pending--;
    }
    return true;
}

static bool serve(struct pollfd *wait, struct client *client, const char *reply)
{
    if (wait->revents & (POLLERR | POLLHUP) ||
        (wait->revents & POLLIN && !read_requests(wait->fd, client)) ||
        !write_replies(wait->fd, client, reply))
        return false;
    wait->events =
        (short)((client->pending < MOST_PENDING ? POLLIN : 0) | (client->pending ? POLLOUT : 0));
    return true;
}

static void remove_client(struct clients *clients, size_t index)
{
    struct pollfd *waits = clients->waits + WAIT_CLIENTS;
    close(waits[index].fd);
    clients->count--;
    waits[index] = waits[clients->count];
    clients->states[index] = clients->states[clients->count];
}

static void add_client(struct clients *clients, int listener)
{
    const int descriptor = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (descriptor < 0)
        return;
    clients->waits[WAIT_CLIENTS + clients->count] = (struct pollfd){descriptor, POLLIN, 0};
    clients->states[clients->count++] = (struct client){0};
}

void *server_run(void *context)
{
    const struct server *server = context;
    struct clients *clients = memory_new(1, sizeof *clients);
    memcpy(clients->reply, reply_header, HEADER_SIZE);
    struct pollfd *waits = clients->waits;
    waits[WAIT_STOP] = (struct pollfd){server->stop, POLLIN, 0};
    while (!waits[WAIT_STOP].revents) {
        const short room = clients->count < MOST_CLIENTS ? POLLIN : 0;
        waits[WAIT_LISTENER] = (struct pollfd){server->listener, room, 0};
        poll(waits, WAIT_CLIENTS + clients->count, -1);
        for (size_t i = clients->count; i-- > 0;) {
            struct pollfd *wait = &waits[WAIT_CLIENTS + i];
            if (wait->revents && !serve(wait, &clients->states[i], clients->reply))
                remove_client(clients, i);
        }
        if (waits[WAIT_LISTENER].revents)
            add_client(clients, server->listener);
    }
    while (clients->count > 0)
        remove_client(clients, 0);
    free(clients);
    return NULL;
}
