/* Feeds the estimator chosen RTT samples, then lets it time out (RFC 6298 2.2, 2.3).
 *
 *                 <-- SYN-ACK
 *   ACK, R later  -->
 *                 <-- data
 *   ACK, R' later -->     none, one or two of these
 *                 <-- data, and again
 *
 * R is long enough to lift 3R clear of a 1 s floor, and short enough not to
 * lose to an initial RTO of 1 s.
 */
#include "probe/moves.h"

#define R (600 * MILLISECOND)

#define SCRIPT(...)                                                                                \
    (const struct step[])                                                                          \
    {                                                                                              \
        __VA_ARGS__, {move_withhold, .count = 1}, {0},                                             \
    }
#define SAMPLES(times, sample)                                                                     \
    {                                                                                              \
        move_train, .count = (times), .delay = (sample)                                            \
    }

/* Equal samples show beta alone; a fall or a rise then shows alpha and the
 * order of the updates. The longer scripts do the same for a server that does
 * not time its handshake. */
static const struct variant variants[] = {
    {SCRIPT(SAMPLES(1, R)), .copies = 3, .supply = 1, .packets = 5},
    {SCRIPT(SAMPLES(2, R)), .copies = 2, .supply = 2, .packets = 6},
    {SCRIPT(SAMPLES(1, R), SAMPLES(1, 0)), .copies = 2, .supply = 2, .packets = 6},
    {SCRIPT(SAMPLES(1, R), SAMPLES(1, 11 * R / 5)), .copies = 2, .supply = 2, .packets = 6},
    {SCRIPT(SAMPLES(3, R)), .copies = 1, .supply = 3, .packets = 7},
    {SCRIPT(SAMPLES(2, R), SAMPLES(1, 0)), .copies = 1, .supply = 3, .packets = 7},
    {SCRIPT(SAMPLES(2, R), SAMPLES(1, 2 * R)), .copies = 1, .supply = 3, .packets = 7},
    {0},
};

const struct experiment experiment_estimator = {
    "estimator", "give chosen RTT samples, for the RTO formula", "the RTO formula", variants};
