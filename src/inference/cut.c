#include "inference/cut.h"

/* When the last thing happened that the ladder's reading rests on. */
static instant last_news(const struct ladder *ladder)
{
    const struct history *history = &ladder->history;
    return time_max(time_max(ARRAY_LAST(ladder->rungs).time, ladder->ended),
                    time_max(time_max(history->alive_at, history->dead_at), history->mute_until));
}

static void cut_ladder(struct ladder *ladder, instant cut)
{
    while (ladder->rungs.count && ARRAY_LAST(ladder->rungs).time > cut)
        ladder->rungs.count--;
    struct history *history = &ladder->history;
    const instant requested = history->intruded[INTRUSION_REQUESTS];
    history->busy |= requested && requested <= cut;
    history->alive_at = time_min(history->alive_at, cut);
    history->mute_from = history->mute_from > cut ? 0 : history->mute_from;
    history->mute_until = history->mute_from ? time_min(history->mute_until, cut) : 0;
    history->drawn_at = history->drawn_at > cut ? 0 : history->drawn_at;
    history->fate = FATE_UNSEEN;
    history->dead_at = 0;
    history->dead_frame = 0;
    history->spontaneous = false;
    ladder->end = END_OPEN;
    ladder->ended = 0;
    ladder->reset_by_sender = false;
}

static void cut_ladders(struct sender *sender, const struct disturbance *event)
{
    ARRAY_EACH(ladder, sender->ladders) {
        if (!ladder->probed ||
            !disturbance_spoils(event, ladder->rungs.items[0].time, last_news(ladder)))
            continue;
        cut_ladder(ladder, event->since);
        if (ladder->rungs.count < 2)
            ARRAY_FREE(ladder->rungs);
    }
    ARRAY_KEEP(ladder, sender->ladders, ladder->rungs.count > 0);
}

static void cut_observations(struct observations *observed, const struct disturbance *event)
{
    ARRAY_EACH(trial, observed->trials)
        if (disturbance_spoils(event, trial->opened, trial->ended))
            ARRAY_PUSH(observed->spoiled_trials, *trial);
    ARRAY_KEEP(trial, observed->trials, !disturbance_spoils(event, trial->opened, trial->ended));
    ARRAY_KEEP(spell, observed->quiet_spells,
               !disturbance_spoils(event, spell->began, spell->ended));
    ARRAY_KEEP(synack, observed->lone_synacks,
               !disturbance_spoils(event, synack->sent, synack->ended));
    ARRAY_KEEP(loss, observed->losses, !disturbance_spoils(event, *loss, *loss));
    ARRAY_EACH(flight, observed->lone_flights)
        if (disturbance_spoils(event, flight->sent, flight->ended))
            flight->ended = time_max(flight->sent, event->since);
}

void cut_at_events(struct sender *sender)
{
    ARRAY_EACH(event, sender->observed.events.all) {
        cut_ladders(sender, event);
        cut_observations(&sender->observed, event);
    }
}
