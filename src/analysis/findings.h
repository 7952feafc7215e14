/* One sender's measures, with the evidence behind them. */
#ifndef TPROBE_ANALYSIS_FINDINGS_H
#define TPROBE_ANALYSIS_FINDINGS_H

#include "analysis/analysis.h"
#include "analysis/sender.h"

/* Takes over the sender's contents. */
struct findings *findings_new(struct sender sender);

#endif
