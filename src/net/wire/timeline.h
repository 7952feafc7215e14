/* The time line of a live run. The kernel stamps packets with the wall clock,
 * which can step. A run's instants start at the wall clock's reading and from
 * then on follow a steady clock, so a step changes no interval. */
#ifndef TPROBE_NET_WIRE_TIMELINE_H
#define TPROBE_NET_WIRE_TIMELINE_H

#include "base/time.h"

/* The wall clock, read between two readings of the steady one. */
struct clock_reading {
    int64_t before, wall, after;
};

struct timeline {
    int64_t origin;         /* an instant less the steady clock */
    duration shift;         /* an instant less the wall clock */
    duration earlier_shift; /* the same, before the last step */
    instant step_noticed;
};

struct clock_reading clock_read(void);

struct timeline timeline_start(struct clock_reading reading);
instant timeline_now(const struct timeline *timeline);

/* The instant of a wall-clock stamp that was taken at some time before `reading`. */
instant timeline_place(struct timeline *timeline, int64_t stamp, struct clock_reading reading);

/* A descriptor that becomes readable at the instant last set; -1 on failure. */
int timeline_alarm_open(void);
void timeline_alarm_set(const struct timeline *timeline, int alarm, instant when);

#endif
