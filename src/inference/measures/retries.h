/* How often and how long a sender resends before it gives up (paper 4, 5.3). */
#ifndef TPROBE_INFERENCE_MEASURES_RETRIES_H
#define TPROBE_INFERENCE_MEASURES_RETRIES_H

#include "inference/evidence.h"

/* Where the data ladders of one kind end. */
struct retry_count {
    struct measure resends;
    struct measure sft;          /* from the first resend to the last */
    const struct ladder *ladder; /* that shows it; or NULL */
};

struct retries {
    struct retry_count busy, idle; /* by whether requests kept the application busy */
    struct cited_measure give_up;
    struct measure give_up_idle; /* the same with the application left alone, as in an outage */
    bool idle_cut_off;           /* that ladder ended in a reset, when no timeout was due */

    /* These are 0 unless busy.resends is known. */
    double base;                        /* the RTO of the ladder that gave the count */
    double doubled_part;                /* of that RTO: less than all, if a constant is added */
    double deadline_low, deadline_high; /* from first resend to giving up, if a deadline it is */
};

struct retries infer_retries(const struct evidence *evidence, const struct error_model *error,
                             const struct measure *cap);

struct measure infer_synack_retries(const struct evidence *evidence,
                                    const struct error_model *error, const struct measure *cap);

#endif
