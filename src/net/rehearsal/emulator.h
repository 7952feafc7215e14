/* The path between a rehearsal's client and server. Each frame of the diverted port is shown
 * to the monitor, which decides its fate, and is then delayed, lost or delivered.
 *
 * The capture is taken beside the client: its frames as they leave, and the server's as they
 * arrive, or would have. */
#ifndef TPROBE_NET_REHEARSAL_EMULATOR_H
#define TPROBE_NET_REHEARSAL_EMULATOR_H

#include "net/lab/delay.h"
#include "net/rehearsal/monitor.h"
#include "packet/frame.h"

/* The frame holds the segment's headers only, since the rest may be a password. */
typedef void packet_taker(void *context, const struct frame *frame, const struct segment *segment);

/* Set the first group, zero the rest, and call emulator_start(). */
struct emulator {
    struct ring *ring;
    uint16_t port;
    struct path_settings path;
    packet_taker *take;
    void *context;

    struct timeline timeline;
    struct monitor *monitor; /* while NULL, everything passes and nothing is captured */
    struct delay_line lines[PARTY_COUNT];
    uint64_t captured;
};

void emulator_start(struct emulator *emulator);

/* Takes in the frames that were sent before `now`, and delivers those that are due. */
void emulator_carry(struct emulator *emulator, instant now);

/* When the next frame is due; or NEVER. */
instant emulator_next(const struct emulator *emulator);

/* Delivers a reset at once, whatever the path does. */
void emulator_reset(const struct emulator *emulator, const struct endpoint *to,
                    const struct endpoint *from, uint32_t seq);

void emulator_clear(struct emulator *emulator);

#endif
