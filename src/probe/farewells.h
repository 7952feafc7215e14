/* The latest resets that a prober sent. A path that was down lost them, and would leave the target
 * holding those connections. */
#ifndef TPROBE_PROBE_FAREWELLS_H
#define TPROBE_PROBE_FAREWELLS_H

#include "probe/wire.h"

enum {
    FAREWELLS_KEPT = 128
};

/* A zeroed one is empty. */
struct farewells {
    struct farewell {
        instant time;
        uint32_t seq;
        uint16_t port;
    } ring[FAREWELLS_KEPT];
    unsigned count;
};

/* Takes each segment that is sent. */
void farewells_note(struct farewells *farewells, const struct segment *sent);

/* Sends again those from after `since` and before `until`. */
void farewells_repeat(const struct farewells *farewells, const struct prober_setup *setup,
                      struct wire *wire, instant since, instant until);

#endif
