/* The control for our own packets. The reference ladder is that of a silent client with an open
 * window. Where keep-alives, requests or a full window give another, they have moved the timer. */
#ifndef TPROBE_INFERENCE_CONTROLS_REFERENCE_H
#define TPROBE_INFERENCE_CONTROLS_REFERENCE_H

#include "inference/evidence.h"

struct moved_timer {
    bool by[INTRUSION_COUNT];
    size_t full_window_from; /* the first gap that a full window lengthens */
};

struct moved_timer find_moved_timer(const struct evidence *evidence, double jitter);

/* Unmarks the ladder's resends from the first that is not the undisturbed timer's. False if
 * there is none. */
bool disown_moved_resends(const struct moved_timer *moved, struct ladder *ladder);

#endif
