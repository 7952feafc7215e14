/* A series: the timeouts in one ladder, without the resends that something else caused. */
#ifndef TPROBE_INFERENCE_SERIES_H
#define TPROBE_INFERENCE_SERIES_H

#include "base/stats.h"
#include "inference/error_model.h"
#include "tracking/ladder.h"

enum {
    SETTLED_SAMPLES = 20 /* after this many, an estimator has forgotten how it started */
};

struct series {
    const struct ladder *ladder;
    numbers gaps; /* seconds before each timeout; at least one */
    size_t rung;  /* of the first timeout */
    bool whole;   /* the first gap is one whole run of the timer */
    bool fresh;   /* and that timer was not backed off */
    bool late;    /* it would be fresh, but came so late that its original may be a resend */
};

typedef ARRAY(const struct series *) series_list;

/* It has no gaps if the ladder has no timeout. `least_gap` is the sender's shortest first
 * timeout of data, or NAN. */
struct series series_of(const struct ladder *ladder, double least_gap);

static inline bool series_is_data(const struct series *series)
{
    return series->ladder->segment == SEGMENT_DATA || series->ladder->segment == SEGMENT_FIN;
}

/* Whether it started from the RTO that a long run of samples gives. */
static inline bool series_is_settled(const struct series *series)
{
    const struct history *history = &series->ladder->history;
    return series->fresh && history->sample_count >= SETTLED_SAMPLES &&
           history->stimulus != STIMULUS_AGED_ECHO;
}

/* Whether it started from the RTO that a long run of prompt ACKs gives. */
static inline bool series_is_normal(const struct series *series)
{
    const struct history *history = &series->ladder->history;
    return series->fresh && history->stimulus == STIMULUS_PROMPT_ACKS &&
           history->sample_count >= SETTLED_SAMPLES;
}

/* Whether its first step is that of a doubling ladder whose first resend was lost. */
bool series_joins_first_gaps(const struct series *series);

/* From the original to the last timeout. */
double series_total(const struct series *series);

/* Whether the second gap bears the first out as one run of a timer that then doubled. */
bool series_doubles(const struct series *series, const struct error_model *error);

#endif
