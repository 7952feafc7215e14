/* make_trace transfers|syns CONNECTIONS [EVERY]: writes a capture of headers to standard output.
 *
 * transfers: 2,000 connections a second to 500 servers, each of 50 packets at
 *            a 20 ms RTT. Every hundredth, or EVERYth, stalls for four
 *            timeouts from 220 ms.
 * syns:      100,000 SYNs a second, each from its own address, none answered. */
#include "base/memory.h"
#include "capture/writer.h"
#include "packet/segment.h"

#include <stdio.h>
#include <unistd.h>

#define EPOCH (1700000000 * SECOND)
#define TICK (500 * MICROSECOND) /* a connection starts at each */

enum {
    HEADERS = 54,
    CLIENT_NET = 0x0a000000,
    SERVER_NET = 0x0b000000,
    REQUEST = 100,
    SEGMENT = 1400,
    SEGMENTS = 22,
    STALLED_SEGMENT = 10,
    TIMEOUTS = 4,
    HALF_RTT_TICKS = 20,
    RTO_TICKS = 440,
    STEPS_MAX = 64,
};

/* One packet of the script that every connection follows. */
struct step {
    uint32_t tick; /* from the connection's start */
    bool from_server;
    uint8_t flags;
    uint32_t seq, ack, length;
};

struct script {
    struct step steps[STEPS_MAX];
    size_t count;
    uint32_t tick, next[2]; /* each side's next sequence number */
};

static void send_next(struct script *script, bool from_server, uint8_t flags, uint32_t length)
{
    script->steps[script->count++] = (struct step){script->tick,
                                                   from_server,
                                                   flags,
                                                   script->next[from_server],
                                                   flags & TCP_ACK ? script->next[!from_server] : 0,
                                                   length};
    script->next[from_server] += length + (flags & (TCP_SYN | TCP_FIN) ? 1 : 0);
    script->tick += HALF_RTT_TICKS;
}

static void stall(struct script *script)
{
    struct step resend = script->steps[script->count - 1];
    for (int i = 0; i < TIMEOUTS; i++) {
        resend.tick += (uint32_t)RTO_TICKS << i;
        script->steps[script->count++] = resend;
    }
    script->tick = resend.tick + HALF_RTT_TICKS;
}

static struct script transfer_script(bool stalls)
{
    struct script script = {.next = {5000, 1000}};
    send_next(&script, false, TCP_SYN, 0);
    send_next(&script, true, TCP_SYN | TCP_ACK, 0);
    send_next(&script, false, TCP_PSH | TCP_ACK, REQUEST);
    for (int i = 0; i < SEGMENTS; i++) {
        send_next(&script, true, TCP_ACK, SEGMENT);
        if (stalls && i == STALLED_SEGMENT)
            stall(&script);
        send_next(&script, false, TCP_ACK, 0);
    }
    send_next(&script, true, TCP_FIN | TCP_ACK, 0);
    send_next(&script, false, TCP_FIN | TCP_ACK, 0);
    send_next(&script, true, TCP_ACK, 0);
    return script;
}

static uint8_t *put(uint8_t *at, uint32_t value, int size)
{
    for (int shift = 8 * (size - 1); shift >= 0; shift -= 8)
        *at++ = (uint8_t)(value >> shift);
    return at;
}

static void emit(struct capture_writer *writer, instant time, uint32_t connection,
                 const struct step *step)
{
    const uint32_t addresses[] = {CLIENT_NET + connection, SERVER_NET + connection % 500};
    const uint32_t ports[] = {1024 + connection % 60000, 80};
    const bool from = step->from_server;
    uint8_t bytes[HEADERS] = {[12] = 0x08};
    uint8_t *at = put(bytes + 14, 0x45000028 + step->length, 4);
    at = put(put(at, 0x4000, 4), 0x40060000, 4);
    at = put(put(at, addresses[from], 4), addresses[!from], 4);
    at = put(put(at, ports[from], 2), ports[!from], 2);
    at = put(put(at, step->seq, 4), step->ack, 4);
    put(put(at, 0x5000U | step->flags, 2), 65535, 2);

    const struct frame frame = {.time = EPOCH + time,
                                .bytes = bytes,
                                .captured = HEADERS,
                                .length = HEADERS + step->length};
    struct error error;
    capture_writer_add(writer, &frame, &error); /* closing reports any failure */
}

/* At each tick, every step of a script is due for exactly one connection. */
static void write_transfers(struct capture_writer *writer, uint32_t connections,
                            unsigned long every)
{
    const struct script scripts[] = {transfer_script(false), transfer_script(true)};
    for (uint32_t tick = 0; tick < connections + scripts[1].tick; tick++) {
        for (size_t stalls = 0; stalls < 2; stalls++) {
            for (size_t i = 0; i < scripts[stalls].count; i++) {
                const struct step *step = &scripts[stalls].steps[i];
                const uint32_t connection = tick - step->tick;
                if (connection < connections && (connection % every == 0) == stalls)
                    emit(writer, tick * TICK, connection, step);
            }
        }
    }
}

static void write_syns(struct capture_writer *writer, uint32_t connections)
{
    for (uint32_t i = 0; i < connections; i++)
        emit(writer, 10 * MICROSECOND * i, i, &(struct step){.flags = TCP_SYN, .seq = i * 7919});
}

int main(int argc, char **argv)
{
    const unsigned long connections = argc == 3 || argc == 4 ? strtoul(argv[2], NULL, 10) : 0;
    const unsigned long every = argc == 4 ? strtoul(argv[3], NULL, 10) : 100;
    if (connections == 0 || every == 0 || connections > SERVER_NET - CLIENT_NET ||
        (strcmp(argv[1], "transfers") != 0 && strcmp(argv[1], "syns") != 0)) {
        fputs("usage: make_trace transfers|syns CONNECTIONS [EVERY] >FILE\n", stderr);
        return 2;
    }
    struct error error;
    struct capture_writer *writer =
        capture_writer_open(STDOUT_FILENO, false, "on standard output", LINK_ETHERNET, &error);
    if (writer && strcmp(argv[1], "syns") == 0)
        write_syns(writer, (uint32_t)connections);
    else if (writer)
        write_transfers(writer, (uint32_t)connections, every);
    if (writer && capture_writer_close(writer, &error))
        return 0;
    fprintf(stderr, "make_trace: %s\n", error.message);
    return 1;
}
