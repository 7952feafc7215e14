/* A result's measures, as text. */
#ifndef TPROBE_REPORT_TEXT_TEXT_MEASURES_H
#define TPROBE_REPORT_TEXT_TEXT_MEASURES_H

#include "report/text/detail.h"
#include "report/text/terminal.h"
#include "result/result.h"

void text_measures(struct terminal *terminal, const struct result *result,
                   const struct detail *detail);

#endif
