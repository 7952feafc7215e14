/* What outages do to a host's connections, as text. */
#ifndef TPROBE_REPORT_TEXT_TEXT_SURVIVAL_H
#define TPROBE_REPORT_TEXT_TEXT_SURVIVAL_H

#include "report/text/detail.h"
#include "report/text/terminal.h"
#include "result/result.h"

void text_survival(struct terminal *terminal, const struct result *result,
                   const struct detail *detail);

#endif
