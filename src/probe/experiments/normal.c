/* The RTO after a long, promptly acknowledged transfer with a one-segment window (paper 5.6).
 *
 *       <-- data
 *   ACK -->          thirty times
 *       <-- data, and again, and again
 */
#include "probe/moves.h"

static const struct step script[] = {
    {move_warm_up, .count = WARM_ACKS},
    {move_withhold, .count = 2},
    {0},
};

static const struct variant variants[] = {{script, .copies = 2, .supply = 4, .packets = 38}, {0}};

const struct experiment experiment_normal = {"normal", "acknowledge promptly, then withhold an ACK",
                                             "the normal RTO", variants};
