#include "sim/real_client.h"

#include "base/array.h"

enum {
    SETTLING_SEGMENTS = 300,
    PROOF_BYTES = 1 << 20, /* more than the server's send buffer holds */
    MSS = 1460,
};

#define START (1000 * SECOND)
/* Beyond the outage, for the next resend and the rest of the reply. */
#define PATIENCE (60 * MINUTE)

static const char head[] = "HEAD / HTTP/1.1\r\n\r\n";
static const char get[] = "GET / HTTP/1.1\r\n\r\n";

/* The client answers at once, so each answer reaches the server one RTT after its cause left. */
struct client {
    const struct outage_case *outage;
    ARRAY(struct segment) answers;
    size_t delivered;
    uint32_t next, received, received_at_cut;
    unsigned segments;
    instant cut; /* 0 until it is settled */
    bool survived, died;
};

static bool is_dark(const struct client *client, instant now)
{
    return client->cut && now >= client->cut && now < client->cut + client->outage->length;
}

static void answer(struct client *client, uint8_t flags, const char *request, instant now)
{
    const struct segment segment = {
        .time = now + client->outage->rtt,
        .src.port = 40000,
        .dst.port = 80,
        .seq = client->next,
        .ack = client->received,
        .flags = flags,
        .length = (uint32_t)strlen(request),
        .payload = (const uint8_t *)request,
        .window = UINT16_MAX,
        .mss = MSS,
    };
    client->next = segment_end(&segment);
    ARRAY_PUSH(client->answers, segment);
}

/* The worst moment is just before an ACK arrives, or just before a keep-alive leaves. */
static void consider_cutting(struct client *client, bool is_keepalive, instant now)
{
    const bool waiting = client->outage->state == STATE_WAITING;
    if (client->cut || client->segments < SETTLING_SEGMENTS || waiting != is_keepalive)
        return;
    client->cut = waiting ? now : now + client->outage->rtt;
    client->received_at_cut = client->received;
}

static void receive(void *context, const struct segment *segment, instant now)
{
    struct client *client = context;
    const enum connection_state state = client->outage->state;
    const bool is_keepalive = !segment->length && segment->seq + 1 == client->received;
    if (is_keepalive)
        consider_cutting(client, true, now);
    if (is_dark(client, now))
        return;
    client->died |= segment->flags & (TCP_RST | TCP_FIN);
    if (segment->flags & TCP_SYN) {
        client->received = segment->seq + 1;
        answer(client, TCP_ACK, state == STATE_DOWNLOAD ? get : head, now);
        return;
    }
    if (!segment->length && !is_keepalive)
        return;
    const bool is_new = segment->length && segment->seq == client->received;
    client->received += is_new ? segment->length : 0;
    client->segments += is_new;
    const bool was_cut = client->cut;
    client->survived |=
        was_cut && now >= client->cut + client->outage->length &&
        (state != STATE_DOWNLOAD || client->received - client->received_at_cut > PROOF_BYTES);
    const bool asks = is_new && state != STATE_DOWNLOAD && client->segments < SETTLING_SEGMENTS;
    answer(client, TCP_ACK, asks ? head : "", now);
    consider_cutting(client, false, now);
}

bool real_client_survives(const struct stack_settings *settings, const struct outage_case *outage)
{
    struct client client = {.outage = outage};
    struct stack_settings booted = *settings;
    booted.deaf_for = 0;
    struct stack *stack = stack_new(&booted, outage->seed, receive, &client);
    answer(&client, TCP_SYN, "", START + random_between(&(struct random){outage->seed}, 0, SECOND));
    while (!client.survived && !client.died) {
        const instant arrival = client.delivered < client.answers.count
                                    ? client.answers.items[client.delivered].time
                                    : NEVER;
        const instant now = time_min(arrival, stack_deadline(stack));
        /* After a very short outage, a duplicate of the lost ACK may leave nothing to resend. */
        client.survived =
            now == NEVER && outage->state == STATE_REPLY && stack_open_connections(stack);
        if (now == NEVER || (client.cut && now > client.cut + outage->length + PATIENCE))
            break;
        if (now < arrival) {
            stack_wake(stack, now);
            continue;
        }
        const struct segment segment = client.answers.items[client.delivered++];
        if (!is_dark(&client, now))
            stack_receive(stack, &segment, now);
    }
    stack_free(stack);
    ARRAY_FREE(client.answers);
    return client.survived;
}
