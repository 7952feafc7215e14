/* Ladders as text. */
#ifndef TPROBE_REPORT_TEXT_TEXT_LADDERS_H
#define TPROBE_REPORT_TEXT_TEXT_LADDERS_H

#include "report/summary/headline.h"
#include "report/text/terminal.h"

/* The ladder behind the headline, rung by rung, and the other SFT's in brief. */
void text_probe_ladders(struct terminal *terminal, const struct result *result);

/* A sender's few longest, in brief. */
void text_longest_ladders(struct terminal *terminal, const struct result *result, size_t most);

#endif
