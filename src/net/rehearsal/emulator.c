#include "net/rehearsal/emulator.h"

#include "net/lab/divert.h"
#include "net/lab/frames.h"

void emulator_start(struct emulator *emulator)
{
    emulator->timeline = timeline_start(clock_read());
    delay_start_pair(emulator->lines, &emulator->path);
}

static void capture(struct emulator *emulator, const struct ring_frame *frame)
{
    struct frame packet = frame_packet(frame);
    struct segment segment;
    if (!emulator->monitor || !frame_segment(frame, &segment))
        return;
    packet.captured -= segment.length;
    packet.number = segment.frame = ++emulator->captured;
    segment.captured = 0;
    emulator->take(emulator->context, &packet, &segment);
}

static void deliver(struct emulator *emulator, instant now)
{
    struct ring_frame frame;
    for (enum party from = 0; from < PARTY_COUNT; from++) {
        for (bool lost; delay_take(&emulator->lines[from], now, &frame, &lost);) {
            if (!lost)
                divert_deliver(emulator->ring, &frame);
            if (from == PARTY_SERVER)
                capture(emulator, &frame);
        }
    }
}

static void take_in(struct emulator *emulator, const struct ring_frame *frame)
{
    struct segment segment;
    if (!frame_segment(frame, &segment))
        return;
    const enum party from = segment.dst.port == emulator->port ? PARTY_CLIENT : PARTY_SERVER;
    const bool lost = delay_loses(&emulator->lines[from]);
    const enum action action =
        emulator->monitor ? monitor_add(emulator->monitor, &segment, lost) : ACTION_PASS;
    if (from == PARTY_CLIENT)
        capture(emulator, frame);
    delay_put(&emulator->lines[from], frame, lost || action != ACTION_PASS);
    if (action == ACTION_REFUSE) {
        const struct ring_frame reset = frame_reset(&segment.dst, &segment.src, segment.ack,
                                                    frame->time + emulator->path.rtt / 2);
        delay_put(&emulator->lines[PARTY_SERVER], &reset, false);
    }
}

void emulator_carry(struct emulator *emulator, instant now)
{
    /* Each delivery draws an answer, so without a limit a transfer would never let go. */
    struct ring_frame frame = {.time = now};
    while (frame.time <= now && ring_read(emulator->ring, &emulator->timeline, &frame)) {
        deliver(emulator, frame.time);
        take_in(emulator, &frame);
    }
    deliver(emulator, time_max(now, frame.time));
}

instant emulator_next(const struct emulator *emulator)
{
    return time_min(delay_next(&emulator->lines[PARTY_CLIENT]),
                    delay_next(&emulator->lines[PARTY_SERVER]));
}

void emulator_reset(const struct emulator *emulator, const struct endpoint *to,
                    const struct endpoint *from, uint32_t seq)
{
    struct ring_frame reset = frame_reset(from, to, seq, 0);
    divert_deliver(emulator->ring, &reset);
}

void emulator_clear(struct emulator *emulator)
{
    for (enum party from = 0; from < PARTY_COUNT; from++)
        delay_clear(&emulator->lines[from]);
}
