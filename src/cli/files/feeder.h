/* Feeds a tracker from a thread of its own, so that following connections and reading the
 * capture each have a core. The order of segments is kept, and so is every result. */
#ifndef TPROBE_CLI_FILES_FEEDER_H
#define TPROBE_CLI_FILES_FEEDER_H

#include "tracking/tracker.h"

enum {
    /* Enough that waking the thread is rare, and few enough to stay in the processor's cache. */
    FEEDER_CHUNK = 256
};

struct feeder;

/* From the first feeder_hand_over() until feeder_close(), the tracker is the feeder's. */
struct feeder *feeder_open(struct tracker *tracker);

/* Room for FEEDER_CHUNK segments. */
struct segment *feeder_room(struct feeder *feeder);

/* Passes on the first `count` segments of that room, which is then free again. It may wait. */
void feeder_hand_over(struct feeder *feeder, size_t count);

/* Waits until the tracker has them all. */
void feeder_close(struct feeder *feeder);

#endif
