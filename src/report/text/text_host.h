/* One result as text. */
#ifndef TPROBE_REPORT_TEXT_TEXT_HOST_H
#define TPROBE_REPORT_TEXT_TEXT_HOST_H

#include "report/summary/headline.h"
#include "report/text/detail.h"
#include "report/text/terminal.h"

void text_headline(struct terminal *terminal, const struct headline *headline);

/* All but the headline. */
void text_host(struct terminal *terminal, const struct result *result, const struct detail *detail);

#endif
