/* What outages do to a host's connections, in words that claim no more than was tried. */
#ifndef TPROBE_REPORT_SUMMARY_SURVIVAL_WORDING_H
#define TPROBE_REPORT_SUMMARY_SURVIVAL_WORDING_H

#include "report/summary/headline.h"

/* The answer of a full run, and that of --outage. */
struct headline sft_headline(const struct result *result);
struct headline trials_headline(const struct result *result);

/* "resumed after a stall of 53.6 s". */
struct phrase outage_phrase(const struct outage *outage);

/* The same for one state of a trial. */
struct phrase outcome_phrase(const struct state_outcome *outcome);

/* "54 s", "at least 27 s", "not tried". */
struct phrase limit_phrase(const struct state_limit *limit);

extern const char *const state_labels[STATE_COUNT];
extern const char *const outage_labels[VERDICT_COUNT];
extern const char sft_caveat[];

#endif
