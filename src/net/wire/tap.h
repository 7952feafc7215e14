/* Live capture on all interfaces, since a reply need not come back by the one that its request
 * left by. Frames come out as raw IP, so that those of any mix of links fit one pcap file. */
#ifndef TPROBE_NET_WIRE_TAP_H
#define TPROBE_NET_WIRE_TAP_H

#include <stddef.h>

#include "base/error.h"
#include "packet/frame.h"

struct tap_settings {
    uint16_t first_port, last_port; /* TCP on other ports is filtered out */
    unsigned snap_length;
    size_t buffer_size;
};

struct tap;

/* Needs CAP_NET_RAW. NULL on failure. */
struct tap *tap_open(const struct tap_settings *settings, struct error *error);
void tap_close(struct tap *tap);

int tap_descriptor(const struct tap *tap);

/* Where a frame was captured. */
struct tap_point {
    unsigned interface;
    bool is_outgoing; /* never on loopback, where a packet is seen as it arrives */
};

/* The frame has the kernel's wall-clock stamp and no number, and lasts for the call. */
typedef void tap_reader(void *context, struct tap_point point, struct frame *frame);

/* Passes on at most `limit` waiting frames. Returns how many, or -1 on failure. */
int tap_read(struct tap *tap, int limit, tap_reader *reader, void *context, struct error *error);

/* How many frames the kernel has dropped for want of room since the last call. */
uint64_t tap_take_drops(struct tap *tap);

#endif
