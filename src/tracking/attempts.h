/* Counts how each experiment's connections ended. */
#ifndef TPROBE_TRACKING_ATTEMPTS_H
#define TPROBE_TRACKING_ATTEMPTS_H

#include "packet/purpose.h"
#include "packet/setback.h"

/* One connection of tprobe's. */
struct attempt {
    enum purpose purpose;
    enum setback setback;
    uint16_t parting; /* of our RST; 0 without one */
    bool answered, served, ended;
};

struct attempts {
    uint16_t counts[PURPOSE_COUNT][SETBACK_COUNT];
    uint16_t run; /* the flags of enum parting; without PARTING_SIGNED, purposes mean nothing */
};

struct attempt attempt_begin(const struct segment *syn);

/* Takes every later segment in either direction. */
void attempt_follow(struct attempt *attempt, const struct segment *segment, bool ours);

void attempts_add(struct attempts *attempts, const struct attempt *attempt);

#endif
