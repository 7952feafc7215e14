/* What the data ladders show of the kernel's limit, in the terms of any_client.h. */
#ifndef TPROBE_INFERENCE_SURVIVAL_KERNEL_LIMIT_H
#define TPROBE_INFERENCE_SURVIVAL_KERNEL_LIMIT_H

#include "inference/evidence.h"
#include "inference/survival/any_client.h"

struct kernel_limit {
    const struct series *typical; /* the longest from the usual RTO; NULL if there is no ladder */
    struct allowance allowed;
    bool disagree; /* like connections ended at unlike limits, and this is the worst */
};

/* For an application that is kept `busy`, and so holds on to its socket, or is left alone. What the
 * second survives the first does too, unless a busy ladder's death says otherwise. */
struct kernel_limit kernel_limit_of(const struct evidence *evidence,
                                    const struct error_model *error, bool busy);

#endif
