/* The RTO that several ladders started from. */
#ifndef TPROBE_INFERENCE_MEASURES_TIMER_H
#define TPROBE_INFERENCE_MEASURES_TIMER_H

#include "inference/evidence.h"

/* A timer is never early but for its tick, and loss only lengthens a gap, so the
 * estimate comes from the shortest. The list is not empty. */
struct cited_measure timer_estimate(const struct evidence *evidence,
                                    const struct error_model *error, const series_list *list,
                                    const char *method);

#endif
