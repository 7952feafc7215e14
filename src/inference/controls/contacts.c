#include "inference/controls/contacts.h"

enum {
    /* An estimate from fewer samples is too raw to keep. FreeBSD's cache asks for this many. */
    CACHEABLE_SAMPLES = 4,
    /* A control that comes later than this many last gaps may follow a blackout that hid
     * the rest of the ladder. */
    MOST_GAPS_TO_CONTROL = 8,
};

/* Five keep-alives and their waits take this long, however short the gaps are. */
#define LEAST_TIME_TO_CONTROL (10 * SECOND)

/* When the sender is first known to have been heard, which shows that the path worked; or NEVER. */
static instant first_heard_between(const struct observations *observed, instant from, instant until)
{
    instant first = NEVER;
    ARRAY_EACH(contact, observed->contacts) {
        const instant heard =
            contact->first_heard >= from ? contact->first_heard : contact->last_heard;
        if (heard >= from && heard <= until)
            first = time_min(first, heard);
    }
    return first;
}

void confirm_silent_deaths(struct sender *sender)
{
    ARRAY_EACH(ladder, sender->ladders) {
        struct history *history = &ladder->history;
        if (!history->mute_from || history->fate != FATE_UNSEEN)
            continue;
        const instant latest = history->alive_at + LEAST_TIME_TO_CONTROL +
                               MOST_GAPS_TO_CONTROL * ladder_gap(ladder, ladder->rungs.count - 1);
        const instant heard = first_heard_between(&sender->observed, history->mute_from,
                                                  time_min(history->mute_until, latest));
        if (heard == NEVER)
            continue;
        history->fate = FATE_DIED;
        history->dead_at = heard;
        ladder->end = END_GAVE_UP;
    }
}

instant first_cache_entry(const struct observations *observed)
{
    instant first = NEVER;
    ARRAY_EACH(contact, observed->contacts)
        if (contact->samples >= CACHEABLE_SAMPLES)
            first = time_min(first, contact->ended);
    return first;
}
