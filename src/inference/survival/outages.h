/* The verdicts of --outage. */
#ifndef TPROBE_INFERENCE_SURVIVAL_OUTAGES_H
#define TPROBE_INFERENCE_SURVIVAL_OUTAGES_H

#include "inference/survival/habits.h"

/* Adds one outage for each length and round that was asked for and reached, the shortest first. */
void list_tried_outages(struct result *result, const struct observations *observed,
                        const struct habits *habits);

#endif
