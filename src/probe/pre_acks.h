/* Compresses the RTO by acknowledging segments before they arrive (paper 5.6).
 *
 *   ACK 1 -->
 *   ACK 2 -->        `delay` apart, so each lands just after its segment left
 *   ACK 3 -->
 *         <-- data 2, 3, 4 ...
 *         <-- the last one again
 *
 * The window stays at one segment, so the server sends one segment for each
 * ACK and nothing is amplified. An ACK that is lost, or overtakes its segment,
 * makes the server discard all that follow; the train then starts again from
 * what really arrived.
 */
#ifndef TPROBE_PROBE_PRE_ACKS_H
#define TPROBE_PROBE_PRE_ACKS_H

#include "probe/moves.h"

move move_order_everything, move_run_ahead;

/* The steps that leave a flight in hand, and next to nothing of the path's RTT in the RTO. */
#define PRE_ACK_STEPS(spacing)                                                                     \
    {.run = move_order_everything}, {move_run_ahead, .delay = (spacing)},                          \
    {                                                                                              \
        move_warm_up, .count = WARM_ACKS                                                           \
    }

/* What a variant with those steps has. */
#define PRE_ACK_SHAPE                                                                              \
    .supply = 12, .packets = 150, .shape = SHAPE_STREAM, .least_rtt = 4 * MILLISECOND

#endif
