/* The settings that make Linux survive an outage or let go in time, and their price, in words. */
#ifndef TPROBE_REPORT_CALCULATOR_LINUX_SETTINGS_H
#define TPROBE_REPORT_CALCULATOR_LINUX_SETTINGS_H

#include "report/calculator/calculation.h"

void linux_settings_explain(struct terminal *terminal, const struct calculation *cell);

#endif
