#include "probe/rollback.h"

#include "probe/run.h"

#define SPACING (500 * MILLISECOND)

/* Drops the one that leaves the least gap for its age, so that recent ones stay close together. */
static void thin_out(struct checkpoints *kept, instant now)
{
    unsigned best = 1;
    double least = 0;
    for (unsigned i = 1; i < kept->latest; i++) {
        const instant next = kept->all[i + 1].time;
        const double gap = (double)(next - kept->all[i - 1].time) / (double)(now - next);
        if (i == 1 || gap < least) {
            best = i;
            least = gap;
        }
    }
    memmove(kept->all + best, kept->all + best + 1, (kept->latest-- - best) * sizeof *kept->all);
}

void rollback_note(struct prober *prober, instant now)
{
    struct checkpoints *kept = &prober->checkpoints;
    if (now - kept->all[kept->latest].time < SPACING)
        return;
    if (kept->latest + 1 == ROLLBACK_CHECKPOINTS)
        thin_out(kept, now);
    kept->all[++kept->latest] = (struct checkpoint){
        .time = now,
        .profile = prober->profile,
        .capacity = prober->schedule.capacity,
        .failures = prober->failures,
        .send_failure = prober->wire.failure,
        .finishes = prober->schedule.finishes,
    };
}

void rollback_to(struct prober *prober, instant since)
{
    struct checkpoints *kept = &prober->checkpoints;
    while (kept->latest && kept->all[kept->latest].time > since)
        kept->latest--;
    const struct checkpoint *checkpoint = &kept->all[kept->latest];
    const duration rtt = prober->profile.rtt;
    prober->profile = checkpoint->profile;
    prober->profile.rtt = rtt;
    search_forget_trials(&prober->profile.survival.search);
    prober->schedule.capacity = checkpoint->capacity;
    prober->failures = checkpoint->failures;
    prober->wire.failure = checkpoint->send_failure;
    schedule_requeue(&prober->schedule, checkpoint->finishes);
}
