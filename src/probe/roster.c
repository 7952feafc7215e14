#include "probe/roster.h"

static const struct experiment *const experiments[] = {
    &experiment_ladder,     &experiment_synack,        &experiment_aged_echo, &experiment_pre_ack,
    &experiment_first_data, &experiment_syn_loss,      &experiment_tick,      &experiment_normal,
    &experiment_stretch,    &experiment_advanced_echo, &experiment_steady,    &experiment_estimator,
    &experiment_karn,       &experiment_quiet,         &experiment_flight,
};

const struct experiment *experiment_at(size_t index)
{
    return index < COUNT_OF(experiments) ? experiments[index] : NULL;
}

const char *experiment_name(size_t index)
{
    return experiment_at(index) ? experiment_at(index)->name : NULL;
}

const char *experiment_summary(size_t index)
{
    return experiment_at(index) ? experiment_at(index)->summary : NULL;
}

static void enrol(roster *trials, const struct experiment *experiment, duration outage)
{
    for (const struct variant *variant = experiment->variants; variant->script; variant++)
        for (unsigned copy = 0; copy < variant->copies; copy++)
            ARRAY_PUSH(
                *trials,
                (struct trial){.experiment = experiment, .variant = variant, .outage = outage});
}

roster roster_for(const struct plan *plan)
{
    roster trials = {0};
    enrol(&trials, &experiment_discovery, 0);
    const size_t discoveries = trials.count;
    for (unsigned round = 0; round < plan->repeat || !round; round++) {
        for (size_t i = 0; i < plan->outage_count; i++)
            enrol(&trials, &experiment_outage, plan->outages[i]);
        for (size_t i = 0; i < COUNT_OF(experiments) && !plan->outage_count; i++)
            if (!plan->only || plan->only >> i & 1)
                enrol(&trials, experiments[i], 0);
    }

    bool needs_data = false;
    ARRAY_EACH(trial, trials)
        needs_data |= trial->variant->supply > 0;
    if (!needs_data && trials.count > discoveries) {
        trials.count -= discoveries;
        memmove(trials.items, trials.items + discoveries, trials.count * sizeof *trials.items);
    }
    return trials;
}

/* Twice what a clean run sends, for loss and repeated attempts. */
struct budget plan_budget(const struct plan *plan)
{
    enum {
        REQUEST_OVERHEAD = 160 /* HTTP's fixed words, and a TLS record's */
    };
    const struct service *service = &plan->service;
    const size_t request = REQUEST_OVERHEAD + service->request_size +
                           (service->path ? strlen(service->path) : 0) +
                           (service->host ? strlen(service->host) : 0);
    const uint64_t liveness = 20 + (uint64_t)(plan->max_time / (3 * SECOND));

    struct budget budget = {0};
    roster trials = roster_for(plan);
    ARRAY_EACH(trial, trials) {
        const struct variant *variant = trial->variant;
        budget.connections += ROSTER_ATTEMPTS;
        budget.expected_packets += variant->packets;
        budget.packets += 2 * (variant->packets + (variant->to_death ? liveness : 0)) +
                          (uint64_t)ROSTER_ATTEMPTS * WIRE_RESETS_KEPT;
    }
    ARRAY_FREE(trials);
    /* A long request takes several packets. No more than every other packet is one. */
    budget.packets *= 1 + request / 1000;
    budget.bytes = budget.packets * (WIRE_HEADER_BYTES + (request < 1000 ? request : 1000) / 2);
    return budget;
}
