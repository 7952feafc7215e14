/* Ladders from other RTOs: a near client's, a far one's, and four spread over one doubling.
 *
 *   ACKs, early or late -->
 *                       <-- data, again and again, for as long as the other ladders last
 *
 * A deadline lies anywhere between a ladder's last resend and twice that. A client with another
 * RTO meets it at another rung, so these ladders' resends fill the gap and show where it is not.
 */
#include <math.h>

#include "probe/liveness.h"
#include "probe/pre_acks.h"
#include "probe/survival/parts.h"
#include "probe/survival/reply.h"

enum {
    PHASES = 4
};

/* The longest of the four samples stays under a SYN-ACK's timeout of 1 s. */
#define MOST_FIRST_SAMPLE (530 * MILLISECOND)
#define FAR_RTT ((duration)(SAFE_RTT_MOST * SECOND))

static enum outcome start_late(struct trial *trial, const struct step *step, instant now)
{
    const duration first = time_min(trial->profile->warm_rto, MOST_FIRST_SAMPLE);
    const duration sample = duration_scale(first, exp2((double)trial->copy / PHASES));
    return move_train(trial, &(struct step){.count = step->count, .delay = sample}, now);
}

static enum outcome stay_idle(struct trial *trial, const struct step *step, instant now)
{
    (void)step;
    return trial->alone ? STEP_OVER : liveness_watch(trial, LIVENESS_EAGER, now);
}

/* Each would take a place that a service with few cannot spare. */
static enum readiness has_room(const struct trial *trial)
{
    return !trial->round && plan_has_room(trial->plan) ? READY_GO : READY_LEAVE_OUT;
}

static const struct step spread[] = {{start_late, .count = 2}, {.run = stay_idle}, {0}};
static const struct step near[] = {PRE_ACK_STEPS(4 * MILLISECOND), {.run = stay_idle}, {0}};
static const struct step far[] = {
    {move_train, .count = WARM_ACKS, .delay = FAR_RTT}, {.run = stay_idle}, {0}};

#define BESIDE_THE_LADDERS .to_death = true, .watches = true, .spare = true, .ready = has_room

static const struct variant variants[] = {
    {spread, .copies = PHASES, .supply = 1, .packets = 8, .needs = NEED_WARM_RTO,
     .shape = SHAPE_PING_PONG, BESIDE_THE_LADDERS, .prepare = prefer_short_reply},
    {near, .copies = 1, PRE_ACK_SHAPE, BESIDE_THE_LADDERS},
    {far, .copies = 1, .supply = WARM_ACKS, .packets = 40, .shape = SHAPE_PING_PONG,
     BESIDE_THE_LADDERS, .prepare = prefer_short_reply},
    {0},
};

const struct experiment experiment_deadline = {
    "deadline", "ladders from other RTOs, to find where a time limit lies", "the data ladder",
    variants};
