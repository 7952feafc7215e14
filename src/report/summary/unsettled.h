/* What a run that was cut short left open, and how long a run would settle more. */
#ifndef TPROBE_REPORT_SUMMARY_UNSETTLED_H
#define TPROBE_REPORT_SUMMARY_UNSETTLED_H

#include "report/summary/wording.h"

/* Whether the remedy of a reason, which may be NULL, is a longer run. */
bool needs_more_time(const char *reason);

/* A few sentences; empty if more time would settle no key measure and no rule. */
struct phrase unsettled_phrase(const struct result *result);

/* "Required, and not settled: 2.5, download."; empty if there is no such thing. */
struct phrase unmet_phrase(const struct result *result);

#endif
