/* One sender's measures, with the evidence behind them. Times are seconds. */
#ifndef TPROBE_INFERENCE_FINDINGS_H
#define TPROBE_INFERENCE_FINDINGS_H

#include "inference/controls/sample_clock.h"
#include "inference/measures/backoff.h"
#include "inference/measures/responses.h"
#include "inference/measures/rto_max.h"
#include "inference/measures/rto_min.h"

/* What the rules are judged on. No measure reads it: each takes its inputs as arguments. */
struct findings {
    struct sender sender;
    struct result *result;
    struct citation citations[MEASURE_COUNT];
    const char *steps[MEASURE_COUNT]; /* from the cited gap to a bound that differs from it */
    struct evidence evidence;
    struct error_model error;
    struct backoff backoff;
    struct rto_min rto_min;
    struct rto_max rto_max;
    struct start start;
    struct sample_clock clock;
    response_list responses;
};

/* Takes over the sender's contents. */
struct findings *findings_new(struct sender sender);

/* Frees the findings and hands over their result. */
struct result *findings_release(struct findings *findings);

static inline const struct measure *findings_measure(const struct findings *findings,
                                                     enum measure_id id)
{
    return &findings->result->measures[id];
}

#endif
