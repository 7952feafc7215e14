#include "report/calculator/planning.h"

#include <math.h>

#include "result/sft.h"

/* Linux's timers fire up to an eighth late, and its RTO is rounded up to a tick. */
static const double linux_lateness = 1.125;
static const double linux_longest_tick = 0.01;
static const double linux_usual_tick = 0.004;

/* Sums of doubles may miss a time that they meet on paper. */
static const double rounding = 1e-9;

enum {
    KEEPALIVE_PROBES = 3 /* so that one or two lost packets end nothing */
};

unsigned retries_to_survive(double outage, double rto, double cap)
{
    for (unsigned retries = 1; retries <= PLANNING_MOST_RETRIES; retries++)
        if (sft_from_retries(rto, retries, cap) + rounding >= outage)
            return retries;
    return 0;
}

double give_up_time(double rto, unsigned retries, double cap)
{
    return rto + sft_from_retries(rto, retries + 1, cap);
}

unsigned retries_to_give_up(double limit, double rto, double cap)
{
    unsigned retries = 0;
    while (retries < PLANNING_MOST_RETRIES &&
           give_up_time(rto, retries + 1, cap) <= limit + rounding)
        retries++;
    return retries;
}

/* tcp_retries2 is no count. It sets a deadline after the first resend: the time
 * that a timer starting from 200 ms would take to give up after that many. */
static double linux_deadline(unsigned setting, double cap)
{
    return give_up_time(LINUX_RTO_MIN, setting, cap);
}

static unsigned linux_setting_for_deadline(double deadline, double cap)
{
    for (unsigned setting = 1; setting <= PLANNING_MOST_RETRIES; setting++)
        if (linux_deadline(setting, cap) > deadline)
            return setting;
    return 0;
}

static struct linux_advice no_advice_yet(double rto, double cap)
{
    return (struct linux_advice){
        .applies = cap >= LINUX_LEAST_RTO_MAX && cap <= LINUX_RTO_MAX && rto <= cap,
        .cap = cap,
        .give_up = NAN,
    };
}

struct linux_advice linux_advice_to_survive(double outage, double rto, double cap)
{
    struct linux_advice advice = no_advice_yet(rto, cap);
    const unsigned retries = retries_to_survive(outage, rto, cap);
    if (!advice.applies || retries == 0)
        return advice;
    const double last_resend = sft_from_retries(rto + linux_longest_tick, retries, cap);
    advice.retries2 = linux_setting_for_deadline(linux_lateness * last_resend, cap);
    /* At worst a resend just misses the outage's end, and the next gap is as long again. */
    advice.retries2_any_rto =
        linux_setting_for_deadline(outage + linux_lateness * fmin(outage, cap), cap);
    return advice;
}

/* A tail loss probe and a timeout, each of up to an RTO, come before the deadline starts. */
static double linux_lead(double rto)
{
    return 2 * rto;
}

/* Linux gives up at the first timeout past the deadline. Punctual timers need the most of them. */
static double linux_give_up(double deadline, double rto, double cap)
{
    unsigned timeouts = 2;
    while (sft_from_retries(rto, timeouts, cap) < deadline)
        timeouts++;
    return linux_lead(rto) + linux_lateness * sft_from_retries(rto, timeouts, cap);
}

/* At worst a timeout just misses the deadline, and the next gap is as long as all before it. */
static double linux_give_up_any_rto(double deadline, double most_rto, double cap)
{
    return linux_lead(most_rto) + deadline + linux_lateness * fmin(deadline + 2 * most_rto, cap);
}

/* Two digits make a setting that people can remember. */
static unsigned round_down(double value)
{
    const double unit = pow(10, fmax(0, floor(log10(value)) - 1));
    return value >= 1 ? (unsigned)(floor(value / unit) * unit) : 0;
}

/* Half of the time passes before the first keep-alive, and half after it. */
static void advise_keepalives(struct linux_advice *advice, double limit)
{
    const double longest_setting = 32767; /* the kernel's limit for both times */
    const double half = fmin(limit / linux_lateness / 2, longest_setting);
    advice->keepalive_interval = round_down(half / KEEPALIVE_PROBES);
    if (advice->keepalive_interval == 0)
        return;
    advice->keepalive_time = round_down(half);
    advice->keepalive_probes = KEEPALIVE_PROBES;
}

struct linux_advice linux_advice_to_give_up(double limit, double rto, double cap)
{
    struct linux_advice advice = no_advice_yet(rto, cap);
    if (!advice.applies)
        return advice;
    /* The floor is added to an RTT, and the sum is rounded up to a tick. */
    if (rto == LINUX_RTO_MIN)
        rto += linux_usual_tick;
    const double most_rto = fmax(rto, LINUX_FAR_RTO);
    for (unsigned setting = 1; setting <= PLANNING_MOST_RETRIES; setting++) {
        const double deadline = linux_deadline(setting, cap);
        const double give_up = linux_give_up(deadline, rto, cap);
        if (give_up > limit)
            break;
        advice.retries2 = setting;
        advice.give_up = give_up;
        if (linux_give_up_any_rto(deadline, most_rto, cap) <= limit)
            advice.retries2_any_rto = setting;
    }
    advice.user_timeout_ms = round_down(1000 * (limit - linux_lead(most_rto)) / linux_lateness);
    advise_keepalives(&advice, limit);
    return advice;
}
