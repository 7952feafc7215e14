#include "report/calculator/planning.h"

#include <math.h>

#include "result/sft.h"

/* Linux's timers fire up to an eighth late, and its RTO is rounded up to a tick. */
static const double linux_lateness = 1.125;
static const double linux_longest_tick = 0.01;
static const double linux_usual_tick = 0.004;

/* By default the first keep-alive comes after two hours, and nine go unanswered. */
static const double linux_keepalive_give_up = 7200 + 9 * 75;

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

/* The deadline that a connection needs for this resend to be made, however late its timers are. */
static double linux_deadline_for(unsigned retries, double rto, double cap)
{
    return linux_lateness * sft_from_retries(rto + linux_longest_tick, retries, cap);
}

static double linux_survives(unsigned setting, double rto, double cap)
{
    const double deadline = linux_deadline(setting, cap);
    unsigned retries = 1;
    while (linux_deadline_for(retries + 1, rto, cap) < deadline)
        retries++;
    return sft_from_retries(rto, retries, cap);
}

/* The floor is added to an RTT, and the sum is rounded up to a tick. */
static double linux_real_rto(double rto)
{
    return rto == LINUX_RTO_MIN ? rto + linux_usual_tick : rto;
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

/* Probes of a zero window have no deadline. The setting counts those that go unanswered, and
 * also limits how often their gap doubles, which it may have done before the peer died. */
static double linux_give_up_zero_window(unsigned setting, double rto, double cap)
{
    const double gap = fmin(ldexp(fmax(rto, linux_real_rto(LINUX_RTO_MIN)), (int)setting), cap);
    return linux_lateness * (setting + 1) * gap;
}

/* On recent kernels a closed socket's gaps double whatever the settings. It is dropped at the
 * latest when they have reached the cap and there have been as many as its setting says. */
static double linux_give_up_zero_window_closed(unsigned setting, double rto, double cap)
{
    const double first = fmax(rto, linux_real_rto(LINUX_RTO_MIN));
    const int last = (int)fmax(setting, ceil(log2(cap / first)));
    double total = 0;
    for (int doublings = last - (int)setting; doublings <= last; doublings++)
        total += fmin(ldexp(first, doublings), cap);
    return linux_lateness * total;
}

/* `orphan_retries` may be 0 only under the default cap, which its deadline comes before. */
static struct linux_outcome linux_outcome(unsigned retries2, unsigned orphan_retries, double rto,
                                          double cap)
{
    const unsigned closed = orphan_retries ? orphan_retries : LINUX_ORPHAN_RETRIES;
    const double real_rto = linux_real_rto(rto);
    const double zero_window = linux_give_up_zero_window(retries2, real_rto, cap);
    return (struct linux_outcome){
        .survives = linux_survives(retries2, rto, cap),
        .survives_closed = linux_survives(closed, rto, cap),
        .give_up = linux_give_up(linux_deadline(retries2, cap), real_rto, cap),
        .give_up_closed = linux_give_up(linux_deadline(closed, cap), real_rto, cap),
        .give_up_zero_window = zero_window,
        .give_up_zero_window_closed =
            fmax(zero_window, linux_give_up_zero_window_closed(closed, real_rto, cap)),
    };
}

static struct linux_advice no_advice_yet(double rto, double cap)
{
    const struct linux_outcome unknown = {NAN, NAN, NAN, NAN, NAN, NAN};
    const bool applies = cap >= LINUX_LEAST_RTO_MAX && cap <= LINUX_RTO_MAX && rto <= cap;
    return (struct linux_advice){
        .applies = applies,
        .cap = cap,
        .outcome = unknown,
        .defaults = applies ? linux_outcome(LINUX_RETRIES2, 0, rto, LINUX_RTO_MAX) : unknown,
    };
}

/* A closed socket has the same deadline from another setting. That setting's default gives up as
 * soon as the RTO reaches the cap, which under a low cap is within seconds. */
static void complete(struct linux_advice *advice, bool default_does_for_closed, double rto)
{
    if (advice->retries2 == 0)
        return;
    const bool keep_default = default_does_for_closed && advice->cap == LINUX_RTO_MAX;
    advice->orphan_retries = keep_default ? 0 : advice->retries2;
    advice->outcome = linux_outcome(advice->retries2, advice->orphan_retries, rto, advice->cap);
}

/* Both limits are set along with a lower cap. Less than their defaults would gain nothing. */
static void keep_default_limits_at_least(struct linux_advice *advice, double rto)
{
    if (advice->retries2 < LINUX_RETRIES2)
        advice->retries2 = LINUX_RETRIES2;
    if (advice->orphan_retries < LINUX_ORPHAN_RETRIES)
        advice->orphan_retries = LINUX_ORPHAN_RETRIES;
    advice->outcome = linux_outcome(advice->retries2, advice->orphan_retries, rto, advice->cap);
}

struct linux_advice linux_advice_to_survive(double outage, double rto, double cap)
{
    struct linux_advice advice = no_advice_yet(rto, cap);
    const unsigned retries = retries_to_survive(outage, rto, cap);
    advice.defaults_suffice = advice.defaults.survives_closed + rounding >= outage;
    if (!advice.applies || retries == 0)
        return advice;
    advice.retries2 = linux_setting_for_deadline(linux_deadline_for(retries, rto, cap), cap);
    /* At worst a resend just misses the outage's end, and the next gap is as long again. */
    advice.retries2_any_rto =
        linux_setting_for_deadline(outage + linux_lateness * fmin(outage, cap), cap);
    complete(&advice, advice.defaults_suffice, rto);
    if (advice.retries2 > 0 && cap < LINUX_RTO_MAX)
        keep_default_limits_at_least(&advice, rto);
    return advice;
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
    advice->keepalive_defaults_suffice = linux_lateness * linux_keepalive_give_up <= limit;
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
    const double real_rto = linux_real_rto(rto);
    const double most_rto = fmax(real_rto, LINUX_FAR_RTO);
    for (unsigned setting = 1; setting <= PLANNING_MOST_RETRIES; setting++) {
        const double deadline = linux_deadline(setting, cap);
        if (linux_give_up(deadline, real_rto, cap) > limit)
            break;
        advice.retries2 = setting;
        if (linux_give_up_any_rto(deadline, most_rto, cap) <= limit)
            advice.retries2_any_rto = setting;
        if (linux_give_up_zero_window(setting, real_rto, cap) <= limit)
            advice.retries2_zero_window = setting;
    }
    advice.defaults_suffice = advice.defaults.give_up <= limit;
    complete(&advice, advice.defaults.give_up_closed <= limit, rto);
    advice.user_timeout_ms = round_down(1000 * (limit - linux_lead(most_rto)) / linux_lateness);
    advise_keepalives(&advice, limit);
    return advice;
}
