#include "net/lab/server.h"

#include <ctype.h>
#include <errno.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "base/array.h"

#define PAGE_BYTES 16384
#define DOWNLOAD_BYTES 1073741824 /* far more than any send buffer holds */

#define SPELLED(number) #number
#define HEADER(size)                                                                               \
    "HTTP/1.1 200 OK\r\nContent-Type: application/octet-stream\r\n"                                \
    "Content-Length: " SPELLED(size) "\r\n\r\n"

enum reply_kind {
    REPLY_HEAD,
    REPLY_PAGE,
    REPLY_DOWNLOAD,
};

static const struct reply {
    const char *header;
    size_t body; /* this many zeros */
} replies[] = {
    [REPLY_HEAD] = {HEADER(PAGE_BYTES), 0},
    [REPLY_PAGE] = {HEADER(PAGE_BYTES), PAGE_BYTES},
    [REPLY_DOWNLOAD] = {HEADER(DOWNLOAD_BYTES), DOWNLOAD_BYTES},
};

static const char range_field[] = "\nrange:";

enum {
    MOST_UNSENT = 32768, /* in the kernel, for each connection */
    MOST_PENDING = 64,   /* requests; the rest wait in the socket */
    MOST_CLIENTS = 850,  /* fits the usual 1024 descriptors */
};

enum wait_slot {
    WAIT_STOP,
    WAIT_LISTENER,
    WAIT_CLIENTS, /* the first of them */
};

/* The request that is arriving. */
struct request {
    uint32_t recent; /* its last four bytes */
    char method;     /* its first letter */
    size_t matched;  /* letters of range_field; all of them once it has come */
};

struct client {
    struct request request;
    uint8_t queue[MOST_PENDING]; /* enum reply_kind, the oldest first */
    unsigned pending;
    size_t sent; /* of the oldest one's reply */
};

struct clients {
    size_t count;
    struct pollfd waits[WAIT_CLIENTS + MOST_CLIENTS];
    struct client states[MOST_CLIENTS];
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

static void read_byte(struct client *client, char byte)
{
    struct request *request = &client->request;
    if (!request->method)
        request->method = byte;
    if (range_field[request->matched])
        request->matched = tolower((unsigned char)byte) == range_field[request->matched]
                               ? request->matched + 1
                               : byte == range_field[0];
    request->recent = request->recent << 8 | (uint8_t)byte;
    if (request->recent != 0x0d0a0d0a)
        return;
    const enum reply_kind with_body = range_field[request->matched] ? REPLY_DOWNLOAD : REPLY_PAGE;
    client->queue[client->pending++] = (uint8_t)(request->method == 'H' ? REPLY_HEAD : with_body);
    *request = (struct request){0};
}

/* Each of these two returns false when the connection is over. */
static bool read_requests(int descriptor, struct client *client)
{
    /* A request ends in four bytes, so this many cannot overfill the queue. */
    char bytes[4 * MOST_PENDING];
    const ssize_t size = recv(descriptor, bytes, 4 * (size_t)(MOST_PENDING - client->pending), 0);
    for (ssize_t i = 0; i < size; i++)
        read_byte(client, bytes[i]);
    return size > 0 || (size < 0 && errno == EAGAIN);
}

/* A page at most of a download, so that one fast reader holds up no other. */
static bool write_replies(int descriptor, struct client *client)
{
    while (client->pending > 0) {
        const struct reply *reply = &replies[client->queue[0]];
        const size_t header = strlen(reply->header);
        const size_t left = header + reply->body - client->sent;
        char bytes[sizeof HEADER(DOWNLOAD_BYTES) + PAGE_BYTES] = "";
        if (client->sent < header)
            memcpy(bytes, reply->header + client->sent, header - client->sent);
        const ssize_t sent = send(descriptor, bytes, MIN(left, sizeof bytes), MSG_NOSIGNAL);
        if (sent < 0)
            return errno == EAGAIN;
        client->sent += (size_t)sent;
        if ((size_t)sent < left)
            return true;
        client->sent = 0;
        memmove(client->queue, client->queue + 1, --client->pending);
    }
    return true;
}

static bool serve(struct pollfd *wait, struct client *client)
{
    if (wait->revents & (POLLERR | POLLHUP) ||
        (wait->revents & POLLIN && !read_requests(wait->fd, client)) ||
        !write_replies(wait->fd, client))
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
    struct pollfd *waits = clients->waits;
    waits[WAIT_STOP] = (struct pollfd){server->stop, POLLIN, 0};
    while (!waits[WAIT_STOP].revents) {
        const short room = clients->count < MOST_CLIENTS ? POLLIN : 0;
        waits[WAIT_LISTENER] = (struct pollfd){server->listener, room, 0};
        poll(waits, WAIT_CLIENTS + clients->count, -1);
        for (size_t i = clients->count; i-- > 0;) {
            struct pollfd *wait = &waits[WAIT_CLIENTS + i];
            if (wait->revents && !serve(wait, &clients->states[i]))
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
