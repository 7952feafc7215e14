#include "probe/client.h"

enum {
    DEFAULT_MSS = 536,    /* RFC 9293 3.7.1 */
    LEAST_MSS = 64,       /* whatever the server claims, so that it cannot multiply our packets */
    LARGEST_CHUNK = 1200, /* fits any tunnel that carries IPv6 */
    TIMESTAMP_BYTES = 12,
    MOST_OWN_RESENDS = 7,
    SEQUENCE_REACH = 1 << 17, /* further from `acked` than this is another connection's */
};

/* Copies closer than this are the path's duplicates, or pieces of one resend. */
#define SAME_RESEND (5 * MILLISECOND)

static struct segment blank(const struct client *client, uint32_t seq, instant now)
{
    return (struct segment){
        .src = client->offer.local,
        .dst = client->offer.remote,
        .seq = seq,
        .ack = client->acked,
        .flags = TCP_ACK,
        .window = client->window,
        .options = client->timestamps ? OPTION_TIMESTAMPS : 0,
        .tsval = client->offer.tsval + (uint32_t)((now - client->opened) / MILLISECOND),
        .tsecr = client->echo,
    };
}

static void transmit(const struct client *client, const struct segment *segment)
{
    if (!client->muted)
        wire_send(client->wire, segment);
}

static void send_ack(const struct client *client, instant now)
{
    const struct segment ack = blank(client, client->snd_nxt, now);
    transmit(client, &ack);
}

void client_open(struct client *client, struct wire *wire, const struct offer *offer,
                 const struct request_set *set, instant now)
{
    *client = (struct client){
        .wire = wire,
        .offer = *offer,
        .state = CLIENT_SYN_SENT,
        .conversation = {.set = set, .state = TLS_SHAKING_HANDS},
        .opened = now,
        .window = offer->window,
        .timestamps = offer->timestamps,
        .snd_una = offer->iss + 1,
        .snd_nxt = offer->iss + 1,
        .resend_at = NEVER,
    };
    struct segment syn = blank(client, offer->iss, now);
    syn.flags = TCP_SYN;
    syn.options |= OPTION_MSS | (offer->sack ? OPTION_SACK_PERMITTED : 0);
    syn.mss = (uint16_t)(offer->mss + (offer->timestamps ? TIMESTAMP_BYTES : 0));
    transmit(client, &syn);
}

void client_close(struct client *client, instant now)
{
    if (client->state != CLIENT_CLOSED && client->state != CLIENT_REFUSED) {
        /* Bare, since FreeBSD's SYN cache ignores RST+ACK. Only the exact number that
         * the server expects will do (RFC 5961 3), and unanswered data leaves two. */
        struct segment reset = blank(client, client->snd_nxt, now);
        reset.flags = TCP_RST;
        reset.ack = reset.options = 0;
        reset.window = client->parting;
        wire_send(client->wire, &reset);
        reset.seq = client->snd_una;
        if (client->snd_una != client->snd_nxt)
            wire_send(client->wire, &reset);
    }
    conversation_free(&client->conversation);
    client->state = CLIENT_CLOSED;
    client->resend_at = NEVER;
}

uint32_t client_reply_bytes(const struct client *client, uint32_t preamble)
{
    const uint32_t bytes = client->received - client->ready_at - client->finished;
    return client->conversation.state == TLS_READY && bytes > preamble ? bytes - preamble : 0;
}

static void arm_resend(struct client *client, instant now)
{
    const bool waiting = client->snd_una != client->snd_nxt;
    client->resend_at = waiting && client->own_resends < MOST_OWN_RESENDS
                            ? now + ((2 * client->rtt + 250 * MILLISECOND) << client->own_resends)
                            : NEVER;
}

static bool send_data_from(struct client *client, uint32_t from, instant now)
{
    const byte_queue *out = &client->conversation.out;
    const size_t limit = out->count < client->peer_window ? out->count : client->peer_window;
    const size_t start = from - client->snd_una;
    for (size_t at = start; at < limit; at += client->peer_mss) {
        struct segment data = blank(client, client->snd_una + (uint32_t)at, now);
        data.flags |= TCP_PSH;
        data.payload = out->items + at;
        data.length = (uint32_t)(limit - at < client->peer_mss ? limit - at : client->peer_mss);
        data.captured = data.length;
        transmit(client, &data);
        if (seq_after(segment_end(&data), client->snd_nxt))
            client->snd_nxt = segment_end(&data);
    }
    return start < limit;
}

bool client_flush(struct client *client, instant now)
{
    const bool sent = send_data_from(client, client->snd_nxt, now);
    if (sent && client->resend_at == NEVER)
        arm_resend(client, now);
    return sent;
}

void client_wake(struct client *client, instant now)
{
    if (client->reopened)
        client_flush(client, now);
    client->reopened = false;
    if (now < client->resend_at)
        return;
    send_data_from(client, client->snd_una, now);
    client->own_resends++;
    arm_resend(client, now);
}

static void start_flight(struct client *client, const struct segment *segment)
{
    client->flight = (struct flight){
        .first = segment->time,
        .latest = segment->time,
        .resent = segment->time,
        .first_end = segment_end(segment),
        .first_tsval = segment->tsval,
    };
}

void client_repeat_ack(struct client *client, instant now)
{
    if (!client_flush(client, now))
        send_ack(client, now);
}

void client_ack_to(struct client *client, uint32_t sequence, instant now)
{
    client->acked = sequence;
    client->acked_at = now;
    if (client->state == CLIENT_OPEN) {
        client_repeat_ack(client, now);
        return;
    }
    client->state = CLIENT_OPEN;
    send_ack(client, now); /* alone, since a SYN proxy drops data that rides on it */
    client_flush(client, now);
}

void client_poke(struct client *client, instant now)
{
    /* The old byte and the changing window keep every stack from counting
     * pokes as duplicate ACKs, which would set off a fast retransmit. */
    struct segment poke = blank(client, client->snd_una - 1, now);
    poke.payload = &client->last_byte;
    poke.length = poke.captured = 1;
    poke.window = (uint16_t)(poke.window + ++client->pokes % 2);
    transmit(client, &poke);
}

static void take_synack(struct client *client, const struct segment *synack)
{
    const unsigned claimed = synack->options & OPTION_MSS ? synack->mss : DEFAULT_MSS;
    client->state = CLIENT_SYN_ANSWERED;
    client->rtt = time_max(0, synack->time - client->opened);
    client->acked = client->irs = synack->seq;
    client->received = client->ready_at = synack->seq + 1;
    client->timestamps = client->timestamps && (synack->options & OPTION_TIMESTAMPS);
    client->echo = synack->tsval;
    client->peer_window = synack->window;
    client->peer_mss =
        (uint16_t)(time_min(time_max(claimed, LEAST_MSS), LARGEST_CHUNK) - TIMESTAMP_BYTES);
    start_flight(client, synack);
    conversation_start(&client->conversation, client->conversation.set);
}

static void take_ack(struct client *client, const struct segment *segment, instant now)
{
    if (seq_before(segment->ack, client->snd_una) || seq_after(segment->ack, client->snd_nxt))
        return;
    client->reopened |= client->state == CLIENT_OPEN && segment->window &&
                        client->conversation.out.count > client->peer_window;
    client->peer_window = segment->window;
    const size_t size = segment->ack - client->snd_una;
    if (!size)
        return;
    byte_queue *out = &client->conversation.out;
    client->last_byte = out->items[size - 1];
    out->count -= size;
    memmove(out->items, out->items + size, out->count);
    if (!out->count)
        ARRAY_FREE(*out);
    client->snd_una = segment->ack;
    client->own_resends = 0;
    arm_resend(client, now);
}

static void count_resend(struct flight *flight, instant time)
{
    const duration gap = time - flight->resent;
    if (gap < time_max(SAME_RESEND, flight->gap / 8))
        return;
    if (!flight->resends++)
        flight->first_gap = gap;
    flight->gap_before = flight->gap;
    flight->gap = gap;
    flight->resent = time;
}

/* Only TLS needs every byte, for a while. Otherwise a hole is simply acknowledged. */
static void take_new_data(struct client *client, const struct segment *segment)
{
    struct conversation *conversation = &client->conversation;
    if (conversation_listens(conversation)) {
        const uint32_t known = client->received - segment->seq;
        if (seq_after(segment->seq, client->received) || segment->captured < segment->length)
            return;
        if (known < segment->length)
            conversation_hear(conversation, segment->payload + known, segment->length - known);
        const size_t handshake = tls_progress(conversation->tls).handshake;
        client->ready_at = handshake ? client->irs + 1 + (uint32_t)handshake : segment_end(segment);
    }
    if (!client_has_flight(client))
        start_flight(client, segment);
    client->flight.latest = segment->time;
    client->received = segment_end(segment);
    client->finished = segment->flags & TCP_FIN;
}

static void take_data(struct client *client, const struct segment *segment, instant now)
{
    const uint32_t end = segment_end(segment);
    if (!seq_after(segment->seq, client->acked) && seq_after(end, client->acked))
        client->echo = segment->tsval; /* RFC 7323 4.3 */

    if (client_has_flight(client) && seq_before(segment->seq, client->received) &&
        seq_after(end, client->acked))
        count_resend(&client->flight, segment->time);
    if (seq_after(end, client->received))
        take_new_data(client, segment);
    else if (!seq_after(end, client->acked) && !seq_after(client->acked, client->received))
        send_ack(client, now); /* our ACK was lost */
}

/* At most one old byte, with nothing in flight (RFC 9293 3.8.4). */
static bool is_keepalive(const struct client *client, const struct segment *segment)
{
    return client->state == CLIENT_OPEN && client->window && client->acked == client->received &&
           segment->seq + 1 == client->received && segment->length <= 1 &&
           !(segment->flags & (TCP_SYN | TCP_FIN));
}

static void take_keepalive(struct client *client, const struct segment *segment, instant now)
{
    struct keepalives *seen = &client->keepalives;
    if (seen->count && segment->time - seen->latest < SAME_RESEND)
        return;
    seen->gap = seen->count++ ? segment->time - seen->latest : 0;
    seen->latest = segment->time;
    send_ack(client, now);
}

void client_receive(struct client *client, const struct segment *segment, instant now)
{
    client->segments++;
    if (client->state == CLIENT_SYN_SENT) {
        if (!(segment->flags & TCP_ACK) || segment->ack != client->snd_nxt) {
            wire_reject(client->wire, segment); /* the remains of an earlier connection */
        } else if (segment->flags & TCP_RST) {
            client->state = CLIENT_REFUSED;
        } else if (segment->flags & TCP_SYN) {
            take_synack(client, segment);
            client->heard = segment->time;
        }
        return;
    }
    if (segment->seq - client->acked + SEQUENCE_REACH > 2 * SEQUENCE_REACH)
        return;
    client->heard = segment->time;
    if (segment->flags & TCP_RST) {
        client->state = CLIENT_RESET;
        return;
    }
    if (!(segment->flags & TCP_ACK))
        return;
    take_ack(client, segment, now);
    /* A shut window takes nothing: what arrives then is a probe. */
    const bool probe = !client->window && seq_after(segment_end(segment), client->received);
    if (is_keepalive(client, segment))
        take_keepalive(client, segment, now);
    else if (segment_end(segment) != segment->seq && !probe)
        take_data(client, segment, now);
}
