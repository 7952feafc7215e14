/* The RTO that several ladders started from. */
#ifndef TPROBE_INFERENCE_MEASURES_TIMER_H
#define TPROBE_INFERENCE_MEASURES_TIMER_H

#include "inference/findings.h"

typedef ARRAY(const struct climb *) climb_list;
typedef bool climb_filter(const struct findings *findings, const struct climb *climb);

climb_list climbs_where(const struct findings *findings, climb_filter *filter);

/* Whether the second gap bears the first out as one run of a timer that then doubled. */
bool climb_doubles(const struct findings *findings, const struct climb *climb);

/* A timer is never early but for its tick, and loss only lengthens a gap, so the
 * estimate comes from the shortest. The list is not empty. Cites the witnesses. */
struct measure timer_estimate(const struct findings *findings, const climb_list *climbs,
                              const char *method, struct citation *citation);

#endif
