/* What a connection of tprobe's was for, and how it ended. */
#ifndef TPROBE_TRACKING_ATTEMPT_H
#define TPROBE_TRACKING_ATTEMPT_H

#include "packet/purpose.h"
#include "packet/setback.h"

struct attempt {
    enum purpose purpose;
    enum setback setback;
    uint16_t parting; /* of our RST; 0 without one */
    bool answered, served, ended;
};

struct attempt attempt_begin(const struct segment *syn);

/* Takes every later segment in either direction. */
void attempt_follow(struct attempt *attempt, const struct segment *segment, bool ours);

#endif
