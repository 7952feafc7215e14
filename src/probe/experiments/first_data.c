/* The first data segment's RTO, with timestamps off (paper 5.4).
 *
 *   ACK, request -->
 *                <-- data, and again, and again
 */
#include "probe/moves.h"

static const struct step script[] = {{move_train, .count = 1}, {move_withhold, .count = 2}, {0}};

static const struct variant variants[] = {{script, .copies = 4, .supply = 1, .packets = 5}, {0}};

const struct experiment experiment_first_data = {
    "first-data", "withhold the ACK of the first data segment", "the first data segment", variants};
