/* lwip_server DEVICE ADDRESS [CONNECTIONS HEAP_BYTES]: an HTTP server on lwIP's TCP, behind a new
 * tap device. It answers every request, and never closes a connection first. */
#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <lwip/etharp.h>
#include <lwip/tcp.h>
#include <lwip/tcpip.h>
#include <netif/ethernet.h>

#include "lwip_memory.h"
#include "tap.h"

#define REPLY_HEAD "HTTP/1.1 200 OK\r\nContent-Length: 16384\r\n\r\n"
#define REQUEST_END "\r\n\r\n"

enum {
    BODY_SIZE = 16384,
    MAX_OWED = 256,
    POLL_TICKS = 1, /* of 500 ms */
};

struct connection {
    char method;           /* the first letter of the request being read, or 0 */
    size_t matched;        /* bytes of REQUEST_END just read */
    size_t owed[MAX_OWED]; /* a ring: the length of each reply not yet queued */
    size_t first, count;
    size_t written; /* of the first of those */
};

static void read_byte(struct connection *connection, char byte)
{
    if (!connection->method)
        connection->method = byte;
    connection->matched = byte == REQUEST_END[connection->matched] ? connection->matched + 1 : 0;
    if (connection->matched < strlen(REQUEST_END))
        return;
    if (connection->count < MAX_OWED)
        connection->owed[(connection->first + connection->count++) % MAX_OWED] =
            strlen(REPLY_HEAD) + (connection->method == 'H' ? 0 : BODY_SIZE);
    connection->method = 0;
    connection->matched = 0;
}

/* Queues as much as lwIP will take. */
static void write_replies(struct connection *connection, struct tcp_pcb *pcb)
{
    static const char reply[sizeof REPLY_HEAD + BODY_SIZE] = REPLY_HEAD;
    while (connection->count) {
        size_t left = connection->owed[connection->first] - connection->written;
        u16_t size = (u16_t)LWIP_MIN(left, 4U * tcp_mss(pcb));
        if (tcp_write(pcb, reply + connection->written, size, TCP_WRITE_FLAG_COPY) != ERR_OK)
            break;
        connection->written += size;
        if (size == left) {
            connection->first = (connection->first + 1) % MAX_OWED;
            connection->count--;
            connection->written = 0;
        }
    }
}

static err_t on_receive(void *connection, struct tcp_pcb *pcb, struct pbuf *data, err_t error)
{
    (void)error;
    if (!data) {
        tcp_abort(pcb);
        return ERR_ABRT;
    }
    for (u16_t i = 0; i < data->tot_len; i++)
        read_byte(connection, (char)pbuf_get_at(data, i));
    tcp_recved(pcb, data->tot_len);
    pbuf_free(data);
    write_replies(connection, pcb);
    return ERR_OK;
}

static err_t on_sent(void *connection, struct tcp_pcb *pcb, u16_t size)
{
    (void)size;
    write_replies(connection, pcb);
    return ERR_OK;
}

/* Another connection may have freed the memory that this one waits for. */
static err_t on_poll(void *connection, struct tcp_pcb *pcb)
{
    write_replies(connection, pcb);
    return ERR_OK;
}

static void on_gone(void *connection, err_t error)
{
    (void)error;
    free(connection);
}

static err_t on_accept(void *unused, struct tcp_pcb *pcb, err_t error)
{
    (void)unused;
    struct connection *connection = error == ERR_OK ? calloc(1, sizeof *connection) : NULL;
    if (!connection)
        return ERR_MEM;
    tcp_arg(pcb, connection);
    tcp_recv(pcb, on_receive);
    tcp_sent(pcb, on_sent);
    tcp_poll(pcb, on_poll, POLL_TICKS);
    tcp_err(pcb, on_gone);
    return ERR_OK;
}

static err_t send_frame(struct netif *netif, struct pbuf *packet)
{
    char frame[TAP_MAX_FRAME];
    u16_t size = pbuf_copy_partial(packet, frame, sizeof frame, 0);
    return write(*(int *)netif->state, frame, size) == size ? ERR_OK : ERR_IF;
}

static err_t set_up_netif(struct netif *netif)
{
    static const u8_t hardware[ETH_HWADDR_LEN] = {2, 0, 0, 0, 0, 2};
    memcpy(netif->hwaddr, hardware, sizeof hardware);
    netif->hwaddr_len = sizeof hardware;
    netif->mtu = 1500;
    netif->flags = NETIF_FLAG_BROADCAST | NETIF_FLAG_ETHARP | NETIF_FLAG_LINK_UP;
    netif->output = etharp_output;
    netif->linkoutput = send_frame;
    return ERR_OK;
}

static void listen_on(struct netif *netif, const ip4_addr_t *address, int *tap)
{
    ip4_addr_t mask;
    IP4_ADDR(&mask, 255, 255, 255, 0);
    netif_add(netif, address, &mask, IP4_ADDR_ANY4, tap, set_up_netif, tcpip_input);
    netif_set_up(netif);
    struct tcp_pcb *pcb = tcp_new();
    if (!pcb || tcp_bind(pcb, IP4_ADDR_ANY, 80) != ERR_OK)
        errx(1, "cannot listen");
    tcp_accept(tcp_listen(pcb), on_accept);
}

int main(int argc, char **argv)
{
    ip4_addr_t address;
    if ((argc != 3 && argc != 5) || !ip4addr_aton(argv[2], &address))
        errx(2, "usage: lwip_server DEVICE ADDRESS [CONNECTIONS HEAP_BYTES]");
    if (argc == 5)
        lwip_memory_limit(strtoul(argv[3], NULL, 10), strtoul(argv[4], NULL, 10));
    tcpip_init(NULL, NULL);
    int tap = tap_open(argv[1]);
    struct netif netif = {0};
    LOCK_TCPIP_CORE();
    listen_on(&netif, &address, &tap);
    UNLOCK_TCPIP_CORE();

    for (;;) {
        char frame[TAP_MAX_FRAME];
        ssize_t size = read(tap, frame, sizeof frame);
        if (size < 0)
            err(1, "cannot read %s", argv[1]);
        /* Straight into the stack: its mailbox would drop part of a burst. */
        LOCK_TCPIP_CORE();
        struct pbuf *packet = lwip_memory_receive_buffer((u16_t)size);
        if (packet) {
            pbuf_take(packet, frame, (u16_t)size);
            ethernet_input(packet, &netif);
        }
        UNLOCK_TCPIP_CORE();
    }
}
