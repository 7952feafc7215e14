/* The paper's survivable failure times (5.7), derived from other measures. */
#ifndef TPROBE_INFERENCE_MEASURES_SFTS_H
#define TPROBE_INFERENCE_MEASURES_SFTS_H

#include "inference/measures/backoff.h"
#include "inference/measures/retries.h"

/* What decides a ladder, but for the RTO that it starts from. */
struct timer_model {
    const struct error_model *error;
    const struct backoff *backoff;
    const struct measure *cap;
    const struct retries *retries;
};

/* The SFT of a ladder that starts from `rto`. */
struct measure derive_sft(const struct timer_model *model, struct measure rto);

/* RTT + 2G: the least RTO that any estimator could reach on this path. */
struct measure worst_case_rto(const struct sender *sender, const struct measure *rtt,
                              const struct measure *tick);

#endif
