#include "probe/wire.h"

enum {
    /* A flight may be on its way when we reset a connection, and a download's are long. */
    REJECTIONS_PER_CONNECTION = 4,
    PACKETS_PER_REJECTION = 16,
};

void wire_init(struct wire *wire, const struct prober_link *link, struct budget budget)
{
    *wire = (struct wire){
        .link = *link,
        .left = budget,
        .reserved = (uint64_t)budget.connections * WIRE_RESETS_KEPT,
        .rejections_left = (uint64_t)budget.connections * REJECTIONS_PER_CONNECTION +
                           budget.packets / PACKETS_PER_REJECTION,
    };
}

static void send_within(struct wire *wire, const struct segment *segment, uint64_t reserved)
{
    const uint64_t size = WIRE_HEADER_BYTES + segment->length;
    if (wire->left.packets <= reserved || wire->left.bytes < size + reserved * WIRE_HEADER_BYTES) {
        wire->spent = true;
        return;
    }
    wire->left.packets--;
    wire->left.bytes -= size;
    const int failure = wire->link.send(wire->link.context, segment);
    if (failure)
        wire->failure = failure;
}

void wire_send(struct wire *wire, const struct segment *segment)
{
    send_within(wire, segment, segment->flags & TCP_RST ? 0 : wire->reserved);
}

void wire_reject(struct wire *wire, const struct segment *stray)
{
    if ((stray->flags & (TCP_ACK | TCP_RST)) != TCP_ACK)
        return;
    if (!wire->rejections_left) {
        wire->spent = true;
        return;
    }
    wire->rejections_left--;
    /* One reset answers a whole flight. */
    const bool continues = stray->seq == wire->stray_end;
    wire->stray_end = segment_end(stray);
    if (continues)
        return;
    const struct segment reset = {
        .src = stray->dst, .dst = stray->src, .seq = stray->ack, .flags = TCP_RST};
    send_within(wire, &reset, wire->reserved);
}
