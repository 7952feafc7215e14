/* What a prober tells of its run: progress while it lasts, and notes at its end. */
#include <math.h>

#include "events/listing.h"
#include "probe/liveness.h"
#include "probe/run.h"
#include "probe/shortfall.h"

void prober_annotate(const struct prober *prober, struct result *result)
{
    /* If our own link went down for good, the capture lacks the questions that went unanswered. */
    struct disturbance silence;
    if (!result_went_silent(result) && finder_sees_silence(&prober->finder, &silence))
        list_event(result, &prober->setup.target, &silence, prober->started);
    if (!result_went_silent(result))
        failures_report(&prober->failures, &prober->setup, &prober->profile, &prober->wire, result);
    if (result_is_ok(result))
        shortfall_report(&prober->schedule, prober->ending, prober->started, result);
    /* A trial that never got as far as its silence left nothing in the capture. */
    const struct plan *plan = &prober->setup.plan;
    for (size_t i = 0; i < plan->outage_count && result_is_ok(result); i++) {
        if (!result_has_outage(result, plan->outages[i]))
            ARRAY_PUSH(result->outages,
                       (struct outage){
                           .duration = outage_seconds(plan->outages[i]),
                           .stall = NAN,
                           .reason = "no connection got as far as the outage; raise --max-time"});
    }
}

struct prober_progress prober_progress(const struct prober *prober)
{
    const struct schedule *schedule = &prober->schedule;
    struct prober_progress progress = {
        .finished = (unsigned)(schedule->trials.count - (size_t)time_max(schedule->left, 1)),
        .total = (unsigned)schedule->trials.count - 1, /* the control is never finished */
        .waiting_for = prober_done(prober) ? NULL : "its turn",
        .next_resend = NEVER,
    };
    /* The roster puts the slowest first. */
    for (size_t i = 0; i < schedule->trials.count && !prober_done(prober); i++) {
        if (schedule->slots[i].stage != STAGE_RUNNING)
            continue;
        const struct trial *trial = &schedule->trials.items[i];
        const struct flight *flight = &trial->client.flight;
        progress.waiting_for = trial->experiment->waiting_for;
        progress.resends = flight->resends;
        if (flight->resends)
            progress.next_resend = flight->resent + flight->gap * (flight_is_level(flight) ? 1 : 2);
        break;
    }
    return progress;
}
