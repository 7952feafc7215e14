/* Gives one RTT sample over and over, until the variance term has decayed to
 * nothing and only G should keep the RTO above SRTT (RFC 6298 4).
 *
 *                <-- data
 *   ACK, R later -->     many times
 *                <-- data, and again
 *
 * The longer R clears a 1 s floor. It is reached by way of samples that each RTO
 * in turn allows, and that leave SRTT at R, so that only the variance has to decay.
 */
#include "probe/moves.h"

static const struct step short_samples[] = {
    {move_train, .count = 24, .delay = 303 * MILLISECOND},
    {move_withhold, .count = 1},
    {0},
};

static const struct step long_samples[] = {
    {move_train, .count = 2, .delay = 850 * MILLISECOND},
    {move_train, .count = 1, .delay = 1800 * MILLISECOND},
    {move_train, .count = 1, .delay = 2400 * MILLISECOND},
    {move_train, .count = 1, .delay = 2600 * MILLISECOND},
    {move_train, .count = 1, .delay = 3000 * MILLISECOND},
    {move_train, .count = 34, .delay = 1538 * MILLISECOND},
    {move_withhold, .count = 1},
    {0},
};

static const struct variant variants[] = {
    {short_samples, .copies = 2, .supply = 25, .packets = 30, .optional = true},
    {long_samples, .copies = 2, .supply = 41, .packets = 46, .optional = true},
    {0},
};

const struct experiment experiment_steady = {
    "steady", "give one RTT sample many times, for the variance term's floor",
    "a steady RTT's timeout", variants};
