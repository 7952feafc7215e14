#include "net/lab/relay.h"

#include <poll.h>

#include "base/array.h"
#include "net/lab/delay.h"
#include "net/lab/divert.h"
#include "net/lab/frames.h"
#include "net/lab/link.h"

struct traffic {
    const struct relay *relay;
    struct timeline timeline;
    struct delay_line lines[RELAY_SIDES]; /* by the side that frames come from */
    struct address prober, target;        /* as the prober knows them */
    bool probers_port[UINT16_MAX + 1];
};

/* False for a frame that is not for the other side. */
static bool translate(struct traffic *traffic, enum relay_side from, struct ring_frame *frame)
{
    const struct relay *relay = traffic->relay;
    struct segment segment;
    if (!frame_segment(frame, &segment))
        return false;
    if (from == RELAY_PROBER) {
        traffic->prober = segment.src.address;
        traffic->target = segment.dst.address;
        traffic->probers_port[segment.src.port] = true;
        frame_readdress(frame, &segment, &relay->local, &relay->local);
        return true;
    }
    if (!traffic->probers_port[segment.dst.port]) { /* the server talks to itself */
        divert_deliver(relay->rings[RELAY_TARGET], frame);
        return false;
    }
    frame_readdress(frame, &segment, &traffic->target, &traffic->prober);
    memcpy(frame->bytes + RING_LINK_OFFSET, link_address, sizeof link_address);
    return true;
}

/* Returns when the next frame is due. */
static instant carry(struct traffic *traffic, enum relay_side from)
{
    const struct relay *relay = traffic->relay;
    const bool diverted = address_is_set(&relay->local);
    struct delay_line *line = &traffic->lines[from];
    struct ring_frame frame;
    if (ring_read(relay->rings[from], &traffic->timeline, &frame) &&
        (!diverted || translate(traffic, from, &frame)))
        delay_put(line, &frame, delay_loses(line));
    for (bool lost; delay_take(line, timeline_now(&traffic->timeline), &frame, &lost);) {
        if (!lost && diverted && from == RELAY_PROBER)
            divert_deliver(relay->rings[RELAY_TARGET], &frame);
        else if (!lost)
            ring_send(relay->rings[!from], &frame);
    }
    return delay_next(line);
}

void *relay_run(void *context)
{
    const struct relay *relay = context;
    struct traffic *traffic = memory_new(1, sizeof *traffic);
    traffic->relay = relay;
    traffic->timeline = timeline_start(clock_read());
    delay_start_pair(traffic->lines, &relay->path);
    struct pollfd waits[] = {
        {.fd = relay->stop, .events = POLLIN},
        {.fd = relay->alarm, .events = POLLIN},
        {.fd = ring_descriptor(relay->rings[RELAY_PROBER]), .events = POLLIN},
        {.fd = ring_descriptor(relay->rings[RELAY_TARGET]), .events = POLLIN},
    };
    while (!waits[0].revents) {
        instant next = NEVER;
        for (enum relay_side side = 0; side < RELAY_SIDES; side++)
            next = time_min(next, carry(traffic, side));
        timeline_alarm_set(&traffic->timeline, relay->alarm, next);
        poll(waits, COUNT_OF(waits), -1);
    }
    for (enum relay_side side = 0; side < RELAY_SIDES; side++)
        delay_clear(&traffic->lines[side]);
    free(traffic);
    return NULL;
}
