#include "inference/measures/sfts.h"

#include "inference/reasons.h"
#include "result/sft.h"

/* The formula holds for a factor this close to 2. */
#define FACTOR_MARGIN 0.1
/* RTOs within this share of each other give the same ladder. */
#define SAME_RTO_SHARE 0.02

static double sft_for(double rto, double retries, double cap, double deadline)
{
    const unsigned count = isfinite(deadline)
                               ? sft_retries_within(rto, fmin(rto, cap) + deadline, cap)
                               : (unsigned)retries;
    return sft_from_retries(rto, count, cap);
}

/* Under a deadline D the last resend comes before D, and within one gap of it. */
static void widen_for_deadline(const struct timer_model *model, double cap, struct measure *sft)
{
    const double low = model->retries->deadline_low / (1 + model->error->slack);
    sft->low = fmin(sft->low, fmax(low / 2, low - cap) / (1 + MOST_SLACK));
    sft->high = fmax(sft->high, model->retries->deadline_high);
}

/* The deadline as the formula's exact timers would meet it. Real ones run late, so it must rule
 * out the resend that the observed ladder did not make, even if exact timers would have made it. */
static double exact_deadline(const struct timer_model *model, unsigned retries, double cap)
{
    const double margin = 1 + model->error->slack / 2;
    const double made = sft_from_retries(model->retries->base, retries, cap);
    const double missed = sft_from_retries(model->retries->base, retries + 1, cap);
    const double seen = fmin(model->retries->deadline_low * margin + model->error->jitter,
                             model->retries->deadline_high);
    return fmin(seen, fmax(missed / margin, (made + missed) / 2));
}

static struct measure derive_known(const struct timer_model *model, const struct measure *rto,
                                   const struct measure *retries, const struct measure *cap)
{
    const bool capped = measure_is_known(cap);
    const double ceiling = capped ? cap->value : INFINITY;
    const double lowest_ceiling = capped ? cap->low : fmax(cap->value, rto->low);
    const bool by_deadline = retries->limit == LIMIT_BY_DEADLINE;
    const double deadline =
        by_deadline ? exact_deadline(model, (unsigned)retries->value, ceiling) : INFINITY;
    const double value = sft_for(rto->value, retries->value, ceiling, deadline);
    struct measure sft = measure_found(value, value, value, retries->samples, "equation 4-2");
    sft.kind = KIND_DERIVED;
    if (!by_deadline) {
        sft.low = fmin(value, sft_for(rto->low, retries->low, lowest_ceiling, INFINITY));
        sft.high = sft_for(rto->high, retries->high, capped ? cap->high : INFINITY, INFINITY);
    }
    if (retries->limit != LIMIT_BY_COUNT)
        widen_for_deadline(model, ceiling, &sft);
    /* The doubling would run past every timeout that was seen, where a cap may lie. */
    if (!capped && !by_deadline &&
        sft_for(rto->value, retries->value, 2 * lowest_ceiling, INFINITY) < value)
        return measure_bound(KIND_AT_LEAST, sft.low, "the maximum RTO is not known");
    return sft;
}

/* Whether the formula overstates the very ladder that was observed, as it does for a sender that
 * adds a constant after doubling, or whose backoff table ends. */
static bool formula_overstates(const struct timer_model *model)
{
    const struct measure *observed = &model->retries->busy.sft;
    const struct measure *cap = model->cap;
    if (model->backoff->short_step.confirmed)
        return true;
    if (!measure_is_known(observed))
        return model->backoff->adds_constant;
    const double base =
        (model->retries->base - model->error->jitter - model->error->tick) / (1 + MOST_SLACK);
    const unsigned retries = (unsigned)model->retries->busy.resends.value;
    return model->backoff->adds_constant ||
           sft_from_retries(base, retries, measure_is_known(cap) ? cap->low : cap->value) >
               (1 + MOST_SLACK) * observed->high;
}

/* Without the formula, the observed ladder speaks for an RTO like its own. */
static struct measure stand_in(const struct timer_model *model, const struct measure *rto)
{
    struct measure sft = model->retries->busy.sft;
    if (!measure_is_known(&sft) || !measure_is_known(rto) ||
        !numbers_agree(rto->value, model->retries->base, SAME_RTO_SHARE, 0))
        return measure_unknown("its timeouts do not simply double, as the formula assumes");
    /* Whatever the two RTOs differ by is doubled with the rest, all the way up the ladder. */
    const double base = model->retries->base;
    const double part = model->retries->doubled_part;
    const double below = base + error_noise(model->error) - rto->low;
    const double above = rto->high - base + model->error->jitter;
    if (part <= fmax(below, above))
        return measure_unknown("its timeouts do not simply double, and a slightly different RTO "
                               "may give a very different ladder");
    sft.kind = KIND_DERIVED;
    sft.low *= 1 - below / part;
    sft.high *= 1 + above / part;
    return sft;
}

struct measure derive_sft(const struct timer_model *model, struct measure rto)
{
    const struct measure *retries = &model->retries->busy.resends;
    const struct measure *cap = model->cap;
    const struct measure *backoff = &model->backoff->factor.measure;
    if (rto.kind == KIND_UNKNOWN || retries->kind == KIND_UNKNOWN)
        return measure_unknown(rto.kind == KIND_UNKNOWN ? rto.reason : retries->reason);
    if (measure_is_known(backoff) &&
        (backoff->high < 2 - FACTOR_MARGIN || backoff->low > 2 + FACTOR_MARGIN))
        return measure_unknown("its timeouts do not double, as the formula assumes");
    if (!measure_is_known(&rto) && !measure_is_known(retries))
        return measure_unknown("neither its RTO nor its retry limit is known exactly");

    struct measure sft;
    if (formula_overstates(model)) {
        sft = stand_in(model, &rto);
    } else if (!measure_is_known(retries)) {
        /* The limit may be a deadline that is about to pass, so claim no more than was seen. */
        const double seen = model->retries->busy.sft.value;
        const double ceiling = measure_is_known(cap) ? cap->low : fmax(cap->value, rto.low);
        sft = measure_bound(KIND_AT_LEAST, sft_for(rto.low, retries->value, ceiling, INFINITY),
                            retries->reason);
        sft.value = fmin(sft.value, seen);
    } else if (!measure_is_known(&rto)) {
        const struct measure highest = measure_found(rto.value, rto.value, rto.value, 0, NULL);
        sft = derive_known(model, &highest, retries, cap);
        sft = measure_is_known(&sft) ? measure_bound(KIND_AT_MOST, sft.high, rto.reason)
                                     : measure_unknown(rto.reason);
    } else {
        sft = derive_known(model, &rto, retries, cap);
    }
    const double uncapped = sft_from_retries(rto.value, (unsigned)retries->value, INFINITY);
    sft.uncapped = sft.kind != KIND_UNKNOWN && isfinite(uncapped) ? uncapped : NAN;
    return sft;
}

struct measure worst_case_rto(const struct sender *sender, const struct measure *rtt,
                              const struct measure *tick)
{
    if (!sender->probed)
        return measure_unknown(NEEDS_PROBE);
    if (rtt->kind == KIND_UNKNOWN || tick->kind == KIND_UNKNOWN)
        return rtt->kind == KIND_UNKNOWN ? *rtt : *tick;
    const double value = rtt->value + 2 * tick->value;
    if (!measure_is_known(tick))
        return measure_bound(KIND_AT_MOST, value, tick->reason);
    return measure_found(value, rtt->low + 2 * tick->low, rtt->high + 2 * tick->high, 0, NULL);
}
