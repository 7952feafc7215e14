/* Says why a probe left a measure or a rule without evidence, and what would get it. */
#ifndef TPROBE_CONFORMANCE_GAPS_H
#define TPROBE_CONFORMANCE_GAPS_H

#include "tracking/observations.h"

/* Replaces each reason that is NOT_SHOWN with what became of the experiment behind it, and
 * withdraws the advice to raise --max-time from a run that ended sooner. */
void explain_gaps(struct result *result, const struct observations *observed);

#endif
