#include "report/calculator/planning.h"

#include <math.h>

#include "result/sft.h"

/* Linux's timers fire up to an eighth late, and its RTO is rounded up to a tick. */
static const double linux_lateness = 1.125;
static const double linux_longest_tick = 0.01;

unsigned retries_to_survive(double outage, double rto, double cap)
{
    const double rounding = 1e-9;
    for (unsigned retries = 1; retries <= PLANNING_MOST_RETRIES; retries++)
        if (sft_from_retries(rto, retries, cap) + rounding >= outage)
            return retries;
    return 0;
}

/* tcp_retries2 is no count. It sets a deadline after the first resend: the time
 * that a timer starting from 200 ms would take to expire once more than that. */
static unsigned linux_retries_for_deadline(double deadline, double cap)
{
    for (unsigned setting = 1; setting <= PLANNING_MOST_RETRIES; setting++)
        if (LINUX_RTO_MIN + sft_from_retries(LINUX_RTO_MIN, setting + 1, cap) > deadline)
            return setting;
    return 0;
}

unsigned linux_retries_to_survive(double outage, double rto, double cap)
{
    const unsigned retries = retries_to_survive(outage, rto, cap);
    if (retries == 0)
        return 0;
    const double last_resend = sft_from_retries(rto + linux_longest_tick, retries, cap);
    return linux_retries_for_deadline(linux_lateness * last_resend, cap);
}

unsigned linux_retries_to_survive_any_rto(double outage, double cap)
{
    /* At worst a resend just misses the outage's end, and the next gap is as long again. */
    return linux_retries_for_deadline(outage + linux_lateness * fmin(outage, cap), cap);
}
