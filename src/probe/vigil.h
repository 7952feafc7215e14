/* Waits for a resend. Some stacks give up in silence, so when one is overdue a
 * keep-alive asks: an ACK shows that the connection lives, an RST that it died. */
#ifndef TPROBE_PROBE_VIGIL_H
#define TPROBE_PROBE_VIGIL_H

#include "probe/experiment.h"

enum vigil_mood {
    VIGIL_PATIENT, /* ask only when the wait grows long */
    VIGIL_EAGER,   /* ask on both sides of each expiry, to time the death */
};

/* STEP_WAITS, or STEP_OVER once there is no hope of another resend. */
enum outcome vigil_keep(struct trial *trial, enum vigil_mood mood, instant now);

void vigil_poke(struct trial *trial, instant now);

/* Whether the last gap was no longer than the one before it. */
bool flight_is_level(const struct flight *flight);

#endif
