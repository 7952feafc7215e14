/* Each of these sets its measures in the findings' result. */
#ifndef TPROBE_INFERENCE_MEASURES_MEASURES_H
#define TPROBE_INFERENCE_MEASURES_MEASURES_H

#include "inference/findings.h"

void measure_rtt(struct findings *findings); /* and the jitter */
void measure_timestamp_tick(struct findings *findings);
void measure_granularity(struct findings *findings); /* and the tick's allowance */
void measure_backoff(struct findings *findings);     /* and the slack */
void measure_first_timeouts(struct findings *findings);
void measure_rto_min(struct findings *findings);
void measure_rto_max(struct findings *findings);
void measure_retries(struct findings *findings); /* and the observed SFTs, and give_up */
void measure_sfts(struct findings *findings);
void measure_gains(struct findings *findings);

/* Why a measure that takes `flights` flights of data has no evidence, with the
 * remedy. `passive` is the reason for a capture that tprobe did not make. */
const char *why_unmeasured(const struct findings *findings, unsigned flights, const char *passive);

#define NEEDS_PROBE "only a probe can show this; run tprobe probe"

#endif
