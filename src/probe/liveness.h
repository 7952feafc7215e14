/* Waits for a resend. Some stacks give up in silence, so when one is overdue a
 * keep-alive asks: an ACK shows that the connection lives, an RST that it died. */
#ifndef TPROBE_PROBE_LIVENESS_H
#define TPROBE_PROBE_LIVENESS_H

#include "probe/experiment.h"

enum liveness_pace {
    LIVENESS_PATIENT, /* ask only when the wait grows long */
    LIVENESS_SILENT,  /* as patient, but a long gap is no reason to ask */
    LIVENESS_EAGER,   /* ask on both sides of each expiry, to time the death */
};

/* STEP_WAITS, or STEP_OVER once there is no hope of another resend. */
enum outcome liveness_watch(struct trial *trial, enum liveness_pace pace, instant now);

/* Tells a dead connection from a dead path: has another connection hear from the target, then
 * sends one more keep-alive. STEP_DONE once that has had its time, whatever came of it. */
enum outcome liveness_control(struct trial *trial, instant now);

void liveness_poke(struct trial *trial, instant now);

/* Whether the last gap was no longer than the one before it. */
bool flight_is_level(const struct flight *flight);

#endif
