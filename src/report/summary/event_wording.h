/* What disturbed a run, in words, the same in every format. None of it is escaped. */
#ifndef TPROBE_REPORT_SUMMARY_EVENT_WORDING_H
#define TPROBE_REPORT_SUMMARY_EVENT_WORDING_H

#include "report/summary/wording.h"

/* One sentence. Empty for the silence that the result's own error tells of. */
struct phrase event_sentence(const struct result *result, const struct run_event *event);

/* For a row of a table: "disturbed by a restart at 5.2 s and a pause of tprobe at 9 s"; empty if
 * no event has a sentence. */
struct phrase events_mention(const struct result *result);

#endif
