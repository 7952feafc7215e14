/* Finds the minimum RTO by two timeouts after pre-ACKs. pre_acks.h has the exchange. */
#include "probe/pre_acks.h"

#define SCRIPT(spacing)                                                                            \
    (const struct step[])                                                                          \
    {                                                                                              \
        PRE_ACK_STEPS(spacing), {move_withhold, .count = 2},                                       \
        {                                                                                          \
            0                                                                                      \
        }                                                                                          \
    }

/* The closer the ACKs, the lower the RTO; the wider, the more jitter they bear. */
static const struct variant variants[] = {
    {SCRIPT(2 * MILLISECOND), .copies = 1, PRE_ACK_SHAPE},
    {SCRIPT(4 * MILLISECOND), .copies = 1, PRE_ACK_SHAPE},
    {SCRIPT(7 * MILLISECOND), .copies = 1, PRE_ACK_SHAPE},
    {0},
};

const struct experiment experiment_pre_ack = {
    "pre-ack", "acknowledge segments before they arrive, for the minimum RTO", "the minimum RTO",
    variants};
