#include "sim/room.h"

enum port_state {
    PORT_UNUSED,
    PORT_HALF_OPEN,
    PORT_OPEN,
    PORT_SURPLUS,
};

static bool is_full(const struct room *room, const struct stack *stack)
{
    const struct room_settings *settings = &room->settings;
    return (settings->places && stack_open_connections(stack) >= settings->places) ||
           (settings->ban_after && room->admitted >= settings->ban_after);
}

/* The flags with which a surplus connection's segment is answered; 0 for no answer. */
static uint8_t answer_to(const struct room *room, const struct segment *segment)
{
    const bool syn = segment->flags & TCP_SYN;
    switch (room->settings.overflow) {
    case OVERFLOW_REFUSE:
        return TCP_RST | TCP_ACK;
    case OVERFLOW_DISMISS:
        return syn ? TCP_SYN | TCP_ACK : TCP_RST;
    case OVERFLOW_STARVE:
        return syn ? TCP_SYN | TCP_ACK : segment->length ? TCP_ACK : 0;
    default:
        return 0;
    }
}

static void set_state(struct room *room, struct room_port *port, enum port_state state)
{
    room->open -= port->state != PORT_UNUSED;
    room->open += state != PORT_UNUSED;
    port->state = (uint8_t)state;
    room->record.peak = (unsigned)time_max(room->record.peak, room->open);
}

static bool waits_its_turn(const struct room *room, const struct room_port *port)
{
    for (size_t i = 0; i < ROOM_PORTS && room->settings.in_order; i++)
        if (room->ports[i].state == PORT_HALF_OPEN && room->ports[i].turn < port->turn)
            return true;
    return false;
}

void room_receive(struct room *room, struct stack *stack, const struct segment *segment,
                  instant now, stack_output *output, void *context)
{
    const bool full = is_full(room, stack);
    room->record.full += full ? now - room->updated : 0;
    room->updated = now;

    struct room_port *port = &room->ports[segment->src.port % ROOM_PORTS];
    if (segment->flags == TCP_SYN && port->state == PORT_UNUSED) {
        if (segment->mss < room->settings.least_mss)
            return;
        set_state(room, port, full ? PORT_SURPLUS : PORT_HALF_OPEN);
        room->record.turned_away += full;
        room->admitted += !full;
        port->turn = room->admitted;
    }
    if (port->state == PORT_HALF_OPEN && segment->flags & TCP_ACK)
        port->state = PORT_OPEN;
    if (segment->length && waits_its_turn(room, port))
        return;
    const bool surplus = port->state == PORT_SURPLUS;
    const struct segment answer = {
        .src = segment->dst,
        .dst = segment->src,
        .seq = segment->ack,
        .ack = segment_end(segment),
        .flags = surplus && !(segment->flags & TCP_RST) ? answer_to(room, segment) : 0,
        .window = UINT16_MAX,
        .ttl = 64,
    };
    if ((segment->flags | answer.flags) & TCP_RST)
        set_state(room, port, PORT_UNUSED);
    if (answer.flags)
        output(context, &answer, now);
    if (!surplus)
        stack_receive(stack, segment, now);
}
