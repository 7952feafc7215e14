/* A heap of deadlines, each embedded in the record that it belongs to. */
#ifndef TPROBE_NET_FLEET_DEADLINES_H
#define TPROBE_NET_FLEET_DEADLINES_H

#include "base/array.h"
#include "base/time.h"

/* A zeroed one is in no heap. */
struct deadline {
    size_t place; /* from 1 */
    void *owner;
};

struct deadline_entry {
    instant when;
    struct deadline *deadline;
};

/* A zeroed one is empty. */
struct deadlines {
    ARRAY(struct deadline_entry) heap;
};

/* Adds or moves a deadline. NEVER takes it out. */
void deadlines_set(struct deadlines *deadlines, struct deadline *deadline, instant when);

/* The soonest; NEVER and NULL when there is none. */
struct deadline_entry deadlines_first(const struct deadlines *deadlines);

void deadlines_free(struct deadlines *deadlines);

#endif
