#include "probe/census.h"

#include "probe/trial.h"

/* Beyond twice the RTT, a SYN-ACK is this late only if the SYN was dropped. */
#define SYN_OVERDUE (20 * MILLISECOND)
/* The same for a reply, beyond twice the time that it took in discovery. */
#define REPLY_OVERDUE (150 * MILLISECOND)

bool census_holds_long_reply(const struct trial *trial)
{
    return trial->narrow && trial->seen.data && !variant_is_lasting(trial->variant);
}

static bool awaits_data(const struct schedule *schedule, const struct trial *trial)
{
    if (!trial->variant->supply || trial->variant->watches || trial->standing.tier != TIER_FIRST)
        return false;
    const enum stage stage = schedule_stage(schedule, trial);
    return stage == STAGE_RUNNING
               ? !trial->seen.data
               : stage == STAGE_QUEUED && schedule_is_essential(schedule, trial) &&
                     schedule_is_ready(schedule, trial);
}

static void count_holder(struct census *census, const struct trial *trial)
{
    census->holders++;
    census->holders_served += trial->seen.data;
    census->lasting_holders += variant_is_lasting(trial->variant);
    census->downloads += trial_is_download(trial);
    census->downloads_unserved += trial_is_download(trial) && !trial->seen.data;
}

struct census census_take(const struct schedule *schedule, instant now)
{
    const struct monitor_load *monitors = &schedule->monitors;
    struct census census = {.handshakes = monitors->handshakes,
                            .held_since = monitors->held_since,
                            .answered = monitors->answered,
                            .served = monitors->served};
    const instant overdue = now - 2 * schedule->profile->rtt - SYN_OVERDUE;
    const instant reply_overdue =
        now - 2 * (schedule->profile->rtt + schedule->profile->think) - REPLY_OVERDUE;
    ARRAY_EACH(trial, schedule->trials) {
        const enum stage stage = schedule_stage(schedule, trial);
        if (stage == STAGE_FINISHED)
            continue;
        if (stage == STAGE_QUEUED && !variant_is_lasting(trial->variant) &&
            trial->standing.tier < TIER_SPARE && schedule_is_ready(schedule, trial)) {
            census.quick_ones_waiting++;
            census.quick_holders_waiting +=
                schedule->workers.crowded_at && trial_may_hold_worker(trial);
        }
        if (capacity_accepts_in_order(&schedule->capacity) && awaits_data(schedule, trial)) {
            census.unserved++;
            census.unserved_holders += trial->standing.awaits_synack;
        }
        census.answered +=
            stage == STAGE_LINGERING || (stage == STAGE_RUNNING && trial->seen.synack);
        census.served += stage == STAGE_LINGERING || (stage == STAGE_RUNNING && trial->seen.data);
        if ((stage == STAGE_RUNNING || stage == STAGE_LINGERING) && trial_may_hold_worker(trial))
            count_holder(&census, trial);
        if (stage != STAGE_RUNNING)
            continue;
        const struct client *client = &trial->client;
        if (client->state == CLIENT_SYN_ANSWERED && trial->standing.awaits_synack)
            census.held_since = time_min(census.held_since, client->opened);
        census.handshakes += client->state == CLIENT_SYN_ANSWERED;
        census.overdue += client->state == CLIENT_SYN_SENT && client->opened < overdue;
        const bool kept_waiting = trial->variant->supply && trial->seen.open && !trial->seen.data &&
                                  client->acked_at < reply_overdue;
        census.overdue += kept_waiting;
        census.kept_waiting += kept_waiting;
        census.scouts += trial->narrow && trial->variant->supply && !trial->seen.data;
        census.long_replies += census_holds_long_reply(trial);
        census.lasting += variant_is_lasting(trial->variant);
    }
    return census;
}
