/* Stalls in the text report. */
#ifndef TPROBE_REPORT_STALLS_STALL_TEXT_H
#define TPROBE_REPORT_STALLS_STALL_TEXT_H

#include "report/text/terminal.h"
#include "result/result.h"

/* The longest of a report's stalls; nothing if there are none. */
void text_stalls(struct terminal *terminal, const stall_list *stalls, bool verbose);

/* Ends the line with a display filter from `column`. It is never wrapped, so that it can be
 * pasted. */
void text_filter(struct terminal *terminal, size_t column, const char *filter);

#endif
