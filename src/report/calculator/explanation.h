/* One calculation in words. */
#ifndef TPROBE_REPORT_CALCULATOR_EXPLANATION_H
#define TPROBE_REPORT_CALCULATOR_EXPLANATION_H

#include "report/calculator/calculation.h"

void calculation_explain(struct terminal *terminal, const struct calculation *cell);

#endif
