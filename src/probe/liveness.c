#include "probe/liveness.h"

enum {
    MOST_UNANSWERED = 5
};

/* Linux answers at most two out-of-window segments a second. */
#define LEAST_SPACING (550 * MILLISECOND)
/* Well within the time after which a NAT forgets an idle flow. */
#define MOST_SPACING MINUTE
/* Stands in for the last gap until there is one. */
#define FIRST_GUESS (4 * SECOND)
/* Longer than any first timeout that our experiments can provoke. */
#define LONGEST_SILENCE (400 * SECOND)

/* When to ask, in units of the last gap: before and after the expiry that a cap
 * would give, then the same for a doubling. A timer may be 12.5% late. */
static const double eager_marks[] = {0.9, 1.15, 1.8, 2.3};

bool flight_is_level(const struct flight *flight)
{
    return flight->gap_before && flight->gap < duration_scale(flight->gap_before, 1.15);
}

void liveness_poke(struct trial *trial, instant now)
{
    client_poke(&trial->client, now);
    trial->liveness.poked = now;
    trial->liveness.unanswered++;
}

static instant next_poke(const struct trial *trial, enum liveness_pace pace, duration gap)
{
    const struct liveness *liveness = &trial->liveness;
    const instant resent = trial->client.flight.resent;
    const instant earliest = liveness->poked + LEAST_SPACING;
    const instant latest = time_max(liveness->poked, resent) + MOST_SPACING;
    if (liveness->unanswered && liveness->unanswered < MOST_UNANSWERED)
        return earliest + 2 * trial->client.rtt;

    for (size_t i = 0; pace == LIVENESS_EAGER && i < COUNT_OF(eager_marks); i++) {
        const instant mark = resent + duration_scale(gap, eager_marks[i]);
        /* Short gaps need no bracket, and their pokes would add up. */
        const bool useful = gap >= SECOND || i == COUNT_OF(eager_marks) - 1;
        if (useful && mark > liveness->poked)
            return time_min(time_max(mark, earliest), latest);
    }
    const duration waited = time_max(0, liveness->poked - resent);
    const instant mark = resent + time_max(waited + waited / 4, time_max(5 * gap / 2, SECOND));
    return time_min(time_max(mark, earliest), latest);
}

enum outcome liveness_watch(struct trial *trial, enum liveness_pace pace, instant now)
{
    struct liveness *liveness = &trial->liveness;
    const struct client *client = &trial->client;
    if (liveness->unanswered && client->heard >= liveness->poked) {
        liveness->ever_answered |= client->heard != client->flight.resent;
        liveness->unanswered = 0;
    }

    /* Five gaps outlast a doubled timer, but a lost rung would need seven. */
    const duration gap = client->flight.resends ? client->flight.gap : FIRST_GUESS;
    const bool mute = liveness->unanswered >= MOST_UNANSWERED &&
                      (client->flight.resends || liveness->ever_answered);
    const duration hope = mute ? gap * (flight_is_level(&client->flight) ? 3 : 7)
                               : time_max(7 * gap, LONGEST_SILENCE);
    if (trial_reached(trial, client->flight.resent + hope, now))
        return STEP_OVER;

    if (now >= next_poke(trial, pace, gap))
        liveness_poke(trial, now);
    trial_reached(trial, next_poke(trial, pace, gap), now);
    return STEP_WAITS;
}
