/* A result's verdicts, as text. */
#ifndef TPROBE_REPORT_TEXT_TEXT_RULES_H
#define TPROBE_REPORT_TEXT_TEXT_RULES_H

#include "report/text/detail.h"
#include "report/text/terminal.h"
#include "result/result.h"

void text_rules(struct terminal *terminal, const struct result *result,
                const struct detail *detail);

#endif
