/* The most that one run may send, in its two parts. plan_budget() is their sum. */
#ifndef TPROBE_PROBE_BUDGET_H
#define TPROBE_PROBE_BUDGET_H

#include "probe/plan.h"

/* Connections for monitors: a canary for each stall, and then so many a second. */
enum {
    BUDGET_MONITORS_AT_FIRST = 64,
    BUDGET_MONITORS_PER_SECOND = 2,
    BUDGET_KNOCKS = 16, /* more, which only knocks may use */
};

struct budget budget_for_trials(const struct plan *plan);
struct budget budget_for_monitors(const struct plan *plan);

#endif
