/* The client's side of one TCP connection. It delivers what we have to say,
 * but acknowledges nothing new until an experiment tells it to. */
#ifndef TPROBE_PROBE_CLIENT_H
#define TPROBE_PROBE_CLIENT_H

#include "probe/conversation.h"
#include "probe/wire.h"

enum client_state {
    CLIENT_CLOSED,
    CLIENT_SYN_SENT,
    CLIENT_SYN_ANSWERED, /* and the SYN-ACK is not yet acknowledged */
    CLIENT_OPEN,
    CLIENT_REFUSED,
    CLIENT_RESET,
};

/* What has arrived and is not yet acknowledged: the SYN-ACK, or data. */
struct flight {
    instant first, latest; /* the arrival of its first and its newest bytes */
    instant resent;        /* of its last copy, or `first` */
    uint32_t first_end;    /* of its first segment */
    uint32_t first_tsval;
    unsigned resends;
    duration first_gap, gap, gap_before; /* between copies; 0 until seen */
};

/* The server's keep-alives. */
struct keepalives {
    unsigned count;
    instant latest;
    duration gap; /* before the latest; 0 until there are two */
};

/* What the SYN offers. */
struct offer {
    struct endpoint local, remote;
    uint32_t iss;
    uint32_t tsval; /* where our timestamp clock starts */
    uint16_t mss, window;
    bool timestamps, sack;
};

struct client {
    struct wire *wire;
    struct offer offer;
    enum client_state state;
    struct conversation conversation;
    bool muted;       /* sends nothing at all */
    uint16_t parting; /* the window of the RST that closes it: see packet/setback.h */

    instant opened;
    duration rtt;  /* of the handshake */
    instant heard; /* the server's last segment of any kind */
    instant acked_at;
    uint32_t irs;      /* the server's initial sequence number */
    uint32_t acked;    /* what we have acknowledged */
    uint32_t received; /* past the highest byte seen */
    uint32_t ready_at; /* past the handshake, TLS's too; until its end, `received` */
    uint16_t window;
    bool finished; /* the server has sent its FIN */
    bool timestamps;
    uint32_t echo; /* TS.Recent */
    struct flight flight;
    struct keepalives keepalives;
    unsigned segments; /* received in all */
    unsigned pokes;

    uint32_t snd_una, snd_nxt;
    uint16_t peer_mss, peer_window;
    bool reopened;     /* the server's window, while it held something back */
    uint8_t last_byte; /* the one before snd_una */
    unsigned own_resends;
    instant resend_at; /* of our own data; or NEVER */
};

void client_open(struct client *client, struct wire *wire, const struct offer *offer,
                 const struct request_set *set, instant now);

/* Resets the connection and frees what it holds. */
void client_close(struct client *client, instant now);

void client_receive(struct client *client, const struct segment *segment, instant now);

/* Sends our own data that a shut window held back, or again if `resend_at` has come. */
void client_wake(struct client *client, instant now);

static inline bool client_has_flight(const struct client *client)
{
    return seq_after(client->received, client->acked);
}

/* How much of the application's reply has come. `preamble` is what TLS sends ahead of it. */
uint32_t client_reply_bytes(const struct client *client, uint32_t preamble);

/* Acknowledges up to `sequence`, with whatever the conversation has queued. */
void client_ack_to(struct client *client, uint32_t sequence, instant now);

/* Sends the last ACK again, with whatever the conversation has queued. */
void client_repeat_ack(struct client *client, instant now);

/* Sends what the conversation has queued, acknowledging nothing new. False if nothing left. */
bool client_flush(struct client *client, instant now);

/* Sends a keep-alive, which a live connection acknowledges and a dead one resets. */
void client_poke(struct client *client, instant now);

#endif
