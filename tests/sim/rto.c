#include "sim/rto.h"

#include <math.h>

struct stack_settings stack_conforming(void)
{
    return (struct stack_settings){
        .tick = 10 * MILLISECOND,
        .stamp_tick = MILLISECOND,
        .initial = SECOND,
        .after_syn_loss = 3 * SECOND,
        .floor = SECOND,
        .cap = MINUTE,
        .k = 4,
        .alpha = 0.125,
        .beta = 0.25,
        .backoff = 2,
        .retries = 8,
        .synack_retries = 5,
        .page = 16600,
        .headers = 240,
    };
}

struct stack_settings stack_linux(void)
{
    struct stack_settings settings = stack_conforming();
    settings.tick = 4 * MILLISECOND;
    settings.wheel = true;
    settings.floor = 200 * MILLISECOND;
    settings.floor_under_variance = true;
    settings.cap = 2 * MINUTE;
    settings.probes_tail = true;
    settings.deadline = 924600 * MILLISECOND;
    return settings;
}

static duration base_of(const struct rto *rto, const struct stack_settings *settings)
{
    const duration tick = time_max(settings->tick, settings->sample_tick);
    const duration least = settings->flaw == FLAW_NO_VARIANCE_FLOOR ? 0
                           : settings->floor_under_variance         ? settings->floor
                                                                    : tick;
    const duration variance = settings->srtt_multiple > 0
                                  ? (duration)((settings->srtt_multiple - 1) * rto->srtt)
                                  : time_max(least, (duration)(settings->k * rto->rttvar));
    /* A coarse clock keeps SRTT in its own ticks. */
    const duration unit = time_max(settings->sample_tick, 1);
    const duration base = time_max(settings->floor, (duration)rto->srtt / unit * unit + variance);
    const duration rounding = settings->flaw == FLAW_NO_VARIANCE_FLOOR ? 0 : tick - 1;
    return tick ? (base + rounding) / tick * tick : base;
}

void rto_sample(struct rto *rto, const struct stack_settings *settings, duration sample)
{
    const double r = (double)sample;
    if (!rto->samples++) {
        rto->srtt = r;
        rto->rttvar = r / 2;
    } else {
        const double srtt = rto->srtt + settings->alpha * (r - rto->srtt);
        const double from = settings->flaw == FLAW_WRONG_ORDER ? srtt : rto->srtt;
        rto->rttvar += settings->beta * (fabs(from - r) - rto->rttvar);
        rto->srtt = srtt;
    }
    rto->base = base_of(rto, settings);
    rto->backoffs = 0;
}

struct rto rto_inherit(const struct rto *cached, const struct stack_settings *settings)
{
    return (struct rto){cached->srtt, cached->rttvar, 1, base_of(cached, settings), 0};
}

duration rto_current(const struct rto *rto, const struct stack_settings *settings, bool is_synack)
{
    const unsigned linear = is_synack ? 0 : settings->linear_timeouts;
    unsigned backoffs = rto->backoffs > linear ? rto->backoffs - linear : 0;
    if (settings->most_backoffs && backoffs > settings->most_backoffs)
        backoffs = settings->most_backoffs;
    const double base = backoffs && settings->backoff_base
                            ? (double)settings->backoff_base / settings->backoff
                            : (double)rto->base;
    const double span = fmin(base * pow(settings->backoff, backoffs), 1e14);
    const bool capped = settings->cap && !(is_synack && settings->synacks_uncapped);
    const double cap = capped ? (double)settings->cap : INFINITY;
    if (settings->overshoots && backoffs && span > cap && span / settings->backoff <= cap)
        return 2 * settings->cap;
    return (duration)fmin(span + (double)settings->slop, cap);
}

instant rto_expiry(const struct stack_settings *settings, struct random *random, instant now,
                   duration span)
{
    const instant due = now + duration_scale(span, 1 + settings->slack * random_fraction(random));
    duration step = settings->tick;
    if (!step)
        return due;
    if (settings->heartbeat)
        return time_max(due / step, now / step + 1) * step;
    while (settings->wheel && span >= 63 * step)
        step *= 8;
    return (due + step - 1) / step * step;
}
