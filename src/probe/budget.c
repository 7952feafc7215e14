#include "probe/budget.h"

#include "probe/roster.h"

enum {
    REQUEST_OVERHEAD = 160, /* HTTP's fixed words, and a TLS record's */
    PACKETS_PER_MONITOR = 10,
};

/* A long request takes several packets. No more than every other packet is one. */
static struct budget with_requests(struct budget budget, const struct service *service)
{
    const size_t request = REQUEST_OVERHEAD + service->request_size +
                           (service->path ? strlen(service->path) : 0) +
                           (service->host ? strlen(service->host) : 0);
    budget.packets *= 1 + request / 1000;
    budget.bytes = budget.packets * (WIRE_HEADER_BYTES + (request < 1000 ? request : 1000) / 2);
    return budget;
}

/* Twice what a clean run sends, for loss and repeated attempts. */
struct budget budget_for_trials(const struct plan *plan)
{
    const uint64_t liveness = 20 + (uint64_t)(plan->max_time / (3 * SECOND));

    struct budget budget = {0};
    roster trials = roster_for(plan);
    ARRAY_EACH(trial, trials) {
        const struct variant *variant = trial->variant;
        budget.connections += ROSTER_ATTEMPTS;
        /* Those that need a long reply or a long path pay their way when they start. */
        const bool usual = variant->request != REQUEST_WHOLE && !variant->least_rtt;
        budget.expected_packets += usual ? variant->packets : 0;
        budget.packets += 2 * (variant->packets + (variant->to_death ? liveness : 0)) +
                          variant->bulk_packets + (uint64_t)ROSTER_ATTEMPTS * WIRE_RESETS_KEPT;
    }
    /* A SYN that is turned away takes nothing from a ration. */
    const unsigned ration = plan_ration(plan);
    if (ration && trials.count && ration < trials.count) {
        budget.connections = ROSTER_ATTEMPTS * ration;
        budget.expected_packets = budget.expected_packets * ration / trials.count;
    }
    ARRAY_FREE(trials);
    return with_requests(budget, &plan->service);
}

struct budget budget_for_monitors(const struct plan *plan)
{
    const unsigned connections = BUDGET_MONITORS_AT_FIRST + BUDGET_KNOCKS +
                                 (unsigned)(BUDGET_MONITORS_PER_SECOND * plan->max_time / SECOND);
    return with_requests((struct budget){.connections = connections,
                                         .packets = (uint64_t)connections * PACKETS_PER_MONITOR},
                         &plan->service);
}

struct budget plan_budget(const struct plan *plan)
{
    struct budget sum = budget_for_trials(plan);
    const struct budget monitors = budget_for_monitors(plan);
    sum.connections += monitors.connections;
    sum.packets += monitors.packets;
    sum.bytes += monitors.bytes;
    return sum;
}
