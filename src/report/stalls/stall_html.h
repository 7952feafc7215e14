/* Stalls in the HTML report. */
#ifndef TPROBE_REPORT_STALLS_STALL_HTML_H
#define TPROBE_REPORT_STALLS_STALL_HTML_H

#include <stdio.h>

#include "result/result.h"

/* Draws a report's stalls, which are in order, on one time axis, and lists the longest. Writes
 * nothing if there are none. */
void html_stalls(FILE *stream, const stall_list *stalls);

#endif
