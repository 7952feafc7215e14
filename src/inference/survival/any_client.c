#include "inference/survival/any_client.h"

/* RTOs are tried this far apart, and each stands for those up to the next. */
#define RTO_STEP 1.01

struct range {
    double low, high;
};

static struct range gap_of(const struct ladder_shape *shape, struct range rto, size_t index)
{
    const double late = 1 + shape->slack;
    if (shape->doubles)
        return (struct range){
            fmin(rto.low * exp2(fmin((double)index, (double)shape->doublings)), shape->least_cap),
            fmin(rto.high * exp2(fmin((double)index, 64)), shape->most_cap) * late};
    const numbers *gaps = &shape->observed->gaps;
    const double seen = gaps->items[index < gaps->count ? index : gaps->count - 1];
    const double scaled = (seen - shape->constant) / (gaps->items[0] - shape->constant);
    const double low = shape->constant + scaled * fmax(0, rto.low - shape->constant);
    const double high = shape->constant + scaled * (rto.high - shape->constant);
    const double beyond = index < gaps->count ? 1 : 2;
    return (struct range){fmin(low / late, shape->least_cap),
                          fmin(high * beyond, shape->most_cap) * late};
}

/* The longest round trip that a client with this RTO can have. */
static double most_rtt(const struct ladder_shape *shape, double rto)
{
    return fmin(shape->adds_rtt ? fmin(rto, rto - shape->least_rto + shape->early) : rto,
                SAFE_RTT_MOST);
}

/* Any rung that may be the last before the deadline lies within one gap of it. */
static double last_certain_resend(const struct ladder_shape *shape, const struct allowance *allowed,
                                  struct range rto)
{
    const double deadline = fmin(allowed->since_original, allowed->since_first_resend + rto.low) -
                            allowed->round_trips * most_rtt(shape, rto.high);
    struct range rung = {0, 0};
    double worst = INFINITY;
    for (size_t made = 0; made < allowed->resends; made++) {
        const struct range gap = gap_of(shape, rto, made);
        if (rung.high + gap.high > deadline)
            worst = fmin(worst, fmax(rung.low, deadline - gap.high));
        rung = (struct range){rung.low + gap.low, rung.high + gap.high};
        if (rung.low > deadline)
            return worst;
    }
    return fmin(worst, rung.low);
}

double survived_by_any_client(const struct ladder_shape *shape, const struct allowance *allowed)
{
    const int steps = (int)(log(shape->most_rto / shape->least_rto) / log(RTO_STEP));
    double worst = INFINITY;
    for (int i = 0; i <= steps; i++) {
        const double rto = shape->least_rto * pow(RTO_STEP, i);
        const struct range range = {rto, fmin(rto * RTO_STEP, shape->most_rto)};
        /* The timer may have run for a round trip when the outage begins. */
        worst =
            fmin(worst, last_certain_resend(shape, allowed, range) - most_rtt(shape, range.high));
    }
    return fmax(0, worst - shape->early);
}
