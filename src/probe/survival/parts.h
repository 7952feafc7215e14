/* What the trials of all three states are made of. */
#ifndef TPROBE_PROBE_SURVIVAL_PARTS_H
#define TPROBE_PROBE_SURVIVAL_PARTS_H

#include "packet/trial_mark.h"
#include "probe/experiment.h"
#include "result/survival.h"

enum {
    TRIAL_COPIES = 3 /* unlike servers may share the address */
};

enum trial_service service_of(const struct plan *plan);

/* Marks the SYN as that of a trial of that state and length. */
void sign_trial(struct trial *trial, struct offer *offer, enum connection_state state,
                duration length);

/* Whether the plan allows enough connections at once for trials to have copies. */
bool plan_has_room(const struct plan *plan);

/* Leaves out all but the first copy where connections are few. */
enum readiness copy_fits(const struct trial *trial);

/* Tells the capture that the trial proper begins. It acknowledges nothing new. */
void announce_trial(struct trial *trial, instant now);

/* Goes on to a step's next phase, with its other variables zeroed. */
void enter_phase(struct trial *trial, unsigned phase, instant now);

/* Completes the handshakes and asks once. STEP_DONE with the reply's first bytes in hand. */
move move_ask;

/* The same for a reply that has begun: acknowledges it until it ends or pauses. */
move move_take_reply;

/* Keeps silent until `end`, then waits for a resend. STEP_OVER once there is no hope of one. */
enum outcome await_resend_after(struct trial *trial, instant end, instant now);

/* Draws a sign of life: the answer to a request if `asks` and the service takes one, otherwise to
 * a keep-alive. It uses the variables of a fresh phase, and ends with STEP_OVER. */
enum outcome confirm_life(struct trial *trial, bool asks, instant now);

/* An `ended` hook: has the control watch for as long as this trial took to find itself closed. */
void note_close(struct trial *trial, enum outcome outcome);

#endif
