#include "inference/survival/survival.h"

#include "inference/reasons.h"
#include "inference/survival/judge.h"
#include "inference/survival/keepalives.h"
#include "inference/survival/kernel_limit.h"
#include "inference/survival/ladder_shape.h"
#include "inference/survival/outages.h"
#include "inference/survival/send_timeout.h"

/* After the resend that ends a stall, slow start must free a third of a send buffer of 4 MiB before
 * the writer wakes. From one segment, that takes ten round trips. */
#define ROUND_TRIPS_TO_WAKE 10

#define BEFORE_LOGIN "only the time allowed for a login shows; use tprobe rehearse"
/* A limit that only a missing trial holds under this share of the kernel's is a mere bound. */
#define NEAR_ENOUGH 0.5
#define UNSEEN_TIMEOUT                                                                             \
    "too few stalled downloads were settled to rule out a send timeout; use --outage"
#define RETRY_LIMIT "the retry limit"
#define CLOSED_RETRY_LIMIT "the retry limit of a closed socket"
#define IDLE_TIMEOUT "the application's idle timeout"

/* The value is a floor by construction. `most` is what the probed path itself allows. */
static struct measure safe_limit(double value, const struct measure *most, const char *if_bound)
{
    if (!measure_is_known(most))
        return measure_bound(KIND_AT_LEAST, value, if_bound);
    value = fmin(value, most->value);
    struct measure limit =
        measure_found(value, value, most->high, most->samples, "any RTT to 300 ms");
    limit.kind = KIND_DERIVED;
    return limit;
}

static void list_stalls(struct state_limit *state, const struct series *ladder, double until,
                        double rtt)
{
    double resend = 0;
    ARRAY_EACH(gap, ladder->gaps) {
        resend += *gap;
        if (resend <= until)
            ARRAY_PUSH(state->stalls, (struct stall_step){resend, resend + rtt});
    }
}

static struct measure safe_within(const struct survival_inputs *in,
                                  const struct kernel_limit *limit, const struct allowance *allowed,
                                  const struct measure *here)
{
    const struct ladder_shape shape = ladder_shape_of(in, limit->typical);
    const struct measure safe =
        safe_limit(survived_by_any_client(&shape, allowed), here, here->reason);
    return shape.doubt ? measure_bound(KIND_AT_LEAST, safe.value, shape.doubt) : safe;
}

static struct measure lesser(struct measure one, struct measure other)
{
    return other.value < one.value ? other : one;
}

static void note_disagreement(struct result *result, enum connection_state state)
{
    ARRAY_PUSH(result->notes,
               result_text(result,
                           "Connections in the state \"%s\" ended at different limits, as when "
                           "unlike servers share an address. The figures are for the worst.",
                           state_names[state]));
}

/* No request keeps the application busy in a real outage, so its idle timeout runs out. */
static struct measure reply_held_for(const struct retries *retries)
{
    const struct measure *busy = &retries->give_up.measure;
    const struct measure *idle = &retries->give_up_idle;
    const bool outlived = idle->high < (measure_is_known(busy) ? busy->low : busy->value);
    return measure_is_known(idle) && outlived ? *idle : *busy;
}

/* The worse of a reply after which the application is left alone, and one that it holds on to. */
static struct state_limit reply_limit(const struct survival_inputs *in, struct result *result)
{
    const struct retry_count *idle = &in->retries->idle;
    const struct retry_count *busy = &in->retries->busy;
    const struct kernel_limit alone = kernel_limit_of(in->evidence, &in->backoff->error, false);
    const struct kernel_limit held = kernel_limit_of(in->evidence, &in->backoff->error, true);
    struct state_limit state = {.sft = measure_unknown(busy->sft.reason),
                                .lets_go = reply_held_for(in->retries)};
    if (in->evidence->unresent.proved) {
        state.tried = true;
        state.sft = busy->sft;
        state.cause = "the lack of any resend";
    }
    if (!held.typical)
        return state;
    if (alone.disagree || held.disagree)
        note_disagreement(result, STATE_REPLY);
    state.tried = true;
    state.cause = RETRY_LIMIT;
    state.sft = safe_within(in, &held, &held.allowed, &busy->sft);
    const struct series *shown = held.typical;
    if (alone.typical) {
        const struct measure sft = safe_within(in, &alone, &alone.allowed, &idle->sft);
        const bool sooner =
            measure_is_known(&idle->resends) && idle->resends.high < busy->resends.value;
        state.sft = sooner || sft.value < state.sft.value ? lesser(sft, state.sft) : state.sft;
        if (sooner)
            state.cause = in->retries->idle_cut_off ? IDLE_TIMEOUT : CLOSED_RETRY_LIMIT;
        shown = sooner ? alone.typical : shown;
    }
    list_stalls(&state, shown, INFINITY, in->rtt);
    return state;
}

static struct state_limit download_limit(const struct survival_inputs *in,
                                         const struct send_timeout *timeout, struct result *result)
{
    const struct kernel_limit kernel = kernel_limit_of(in->evidence, &in->backoff->error, true);
    struct state_limit state = {.sft = timeout->sft, .lets_go = timeout->sft};
    if (!timeout->tried)
        return state;
    if (timeout->disagree)
        note_disagreement(result, STATE_DOWNLOAD);
    state.tried = true;
    if (!kernel.typical) {
        state.sft = state.lets_go = measure_unknown("it takes the data ladder too; drop --only");
        return state;
    }
    const struct allowance by_application = {kernel.allowed.resends, timeout->survived, INFINITY,
                                             ROUND_TRIPS_TO_WAKE};
    const struct measure by_kernel = safe_within(in, &kernel, &kernel.allowed, &timeout->sft);
    state.sft = lesser(by_kernel, safe_within(in, &kernel, &by_application, &timeout->sft));

    /* A download that is dead well before the kernel gives up was ended by its application. */
    const struct measure *give_up = &in->retries->give_up.measure;
    const double kernel_holds = measure_is_known(give_up) ? give_up->low : give_up->value;
    if (timeout->cut_short || timeout->died < kernel_holds / (1 + MOST_SLACK)) {
        state.cause = "the application's send timeout";
        state.lets_go =
            measure_found((timeout->survived + timeout->died) / 2, timeout->survived,
                          timeout->died + in->rtt, timeout->sft.samples, "stalled downloads");
    } else {
        state.cause = isfinite(timeout->died) ? RETRY_LIMIT : NULL;
        state.lets_go = *give_up;
        if (measure_is_known(&state.sft) && state.sft.value < NEAR_ENOUGH * by_kernel.value)
            state.sft = measure_bound(KIND_AT_LEAST, state.sft.value, UNSEEN_TIMEOUT);
    }
    list_stalls(&state, kernel.typical, timeout->survived * (1 + in->backoff->error.slack),
                in->rtt);
    return state;
}

static void limit_by_heartbeat(struct state_limit *state, const struct habits *habits,
                               struct measure *here)
{
    const double timeout = habits->idle_timeout;
    const double safe = timeout / HEARTBEAT_MARGIN;
    if (state->sft.kind != KIND_UNKNOWN && state->sft.value <= safe)
        return;
    const struct measure known = measure_found(timeout, safe, timeout, 1, "idle close");
    state->cause = IDLE_TIMEOUT;
    state->lets_go = measure_found(timeout, timeout - 1, timeout, 1, "idle close");
    *here = state->sft =
        habits->idle_close == IDLE_CLOSE_HEARTBEAT
            ? safe_limit(safe, &known, NULL)
            : measure_bound(KIND_AT_LEAST, safe,
                            "its idle timeout may be only the time allowed for a login; use tprobe "
                            "rehearse");
}

/* `here` is sft_waiting. */
static struct state_limit waiting_limit(const struct keepalive_settings *keepalives,
                                        const struct habits *habits, struct measure *here,
                                        struct result *result)
{
    const struct measure *span = &keepalives->span;
    *here = keepalives->forestalled
                ? measure_unknown("the application closes an idle connection before they end it")
                : *span;
    struct state_limit state = {.sft = *here, .lets_go = keepalives->lets_go};
    state.tried = keepalives->idle.kind != KIND_UNKNOWN;
    if (here->kind != KIND_UNKNOWN) {
        const double least = measure_is_known(span) ? span->low : span->value;
        state.sft = safe_limit(fmax(0, least - SAFE_RTT_MOST), span, span->reason);
        state.cause = "TCP keep-alives";
        ARRAY_PUSH(state.stalls, (struct stall_step){span->value, 0});
    }
    if (keepalives->disagree)
        note_disagreement(result, STATE_WAITING);
    if (habits->idle_close == IDLE_CLOSE_HEARTBEAT || habits->idle_close == IDLE_CLOSE_UNCLEAR)
        limit_by_heartbeat(&state, habits, here);
    else if (habits->idle_close == IDLE_CLOSE_ORDINARY && !measure_is_known(&state.lets_go))
        state.lets_go = measure_found(habits->idle_timeout, habits->idle_timeout - 1,
                                      habits->idle_timeout, 1, "idle close");
    return state;
}

/* After a login, no timeout that a stranger meets need apply. */
static void keep_as_bound(struct measure *measure)
{
    if (measure->kind != KIND_UNKNOWN)
        *measure = measure_bound(
            KIND_AT_LEAST, measure_is_known(measure) ? measure->low : measure->value, BEFORE_LOGIN);
}

static struct measure safe_in_all(struct survival *survival)
{
    const struct state_limit *states = survival->states;
    if (!states[STATE_REPLY].tried)
        return states[STATE_REPLY].sft;
    survival->limited_by = STATE_REPLY;
    double most = INFINITY;
    for (enum connection_state state = 0; state < STATE_COUNT; state++) {
        const struct measure *sft = &states[state].sft;
        if (sft->kind != KIND_UNKNOWN && sft->value < states[survival->limited_by].sft.value)
            survival->limited_by = state;
        most = measure_is_known(sft) ? fmin(most, sft->high) : most;
    }
    struct measure safe = states[survival->limited_by].sft;
    if (measure_is_known(&safe))
        safe.high = fmax(safe.value, most);
    return safe;
}

static void leave_unknown(struct result *result, enum measure_id last, const char *reason)
{
    for (enum measure_id id = MEASURE_SFT_SAFE; id <= last; id++)
        result->measures[id] = measure_unknown(reason);
}

void infer_survival(const struct survival_inputs *inputs, struct result *result)
{
    const struct sender *sender = inputs->evidence->sender;
    const struct observations *observed = &sender->observed;
    const struct error_model *error = &inputs->backoff->error;
    struct measure *const out = result->measures;
    if (!sender->probed) {
        leave_unknown(result, MEASURE_KEEPALIVE_PROBES, NEEDS_PROBE);
        return;
    }
    const struct habits habits = habits_of(observed);
    const struct keepalive_settings keepalives = infer_keepalives(observed, &habits, error);
    out[MEASURE_KEEPALIVE_IDLE] = keepalives.idle;
    out[MEASURE_KEEPALIVE_INTERVAL] = keepalives.interval;
    out[MEASURE_KEEPALIVE_PROBES] = keepalives.probes;

    struct survival *survival = &result->survival;
    survival->before_login = habits.before_login;
    if (observed->tries_outages) {
        leave_unknown(result, MEASURE_SFT_WAITING, "--outage runs only its own trial");
        list_tried_outages(result, observed, &habits);
        return;
    }
    const struct send_timeout timeout =
        inputs->evidence->moved_by[INTRUSION_KEEP_ALIVES]
            ? (struct send_timeout){.sft = measure_unknown(
                                        "the keep-alives that watch a stalled download move this "
                                        "sender's timer; use --outage")}
            : infer_send_timeout(observed, &habits, error, result);
    struct state_limit *states = survival->states;
    survival->assessed = true;
    out[MEASURE_SFT_DOWNLOAD] = timeout.sft;
    states[STATE_REPLY] = reply_limit(inputs, result);
    states[STATE_DOWNLOAD] = download_limit(inputs, &timeout, result);
    states[STATE_WAITING] = waiting_limit(&keepalives, &habits, &out[MEASURE_SFT_WAITING], result);
    if (habits.before_login) {
        keep_as_bound(&states[STATE_REPLY].sft);
        keep_as_bound(&states[STATE_DOWNLOAD].sft);
        keep_as_bound(&states[STATE_WAITING].sft);
    }
    out[MEASURE_SFT_SAFE] = safe_in_all(survival);
}
