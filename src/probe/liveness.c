#include "probe/liveness.h"

enum {
    MOST_UNANSWERED = 5
};

/* Linux answers at most two out-of-window segments a second. */
#define LEAST_SPACING (550 * MILLISECOND)
/* Well within the time after which a NAT forgets an idle flow. */
#define MOST_SPACING MINUTE
/* Any segment of ours may move the timer, so the reference ladder goes nearer to the 240 s after
 * which the first NATs forget. */
#define MOST_SILENT_SPACING (200 * SECOND)
/* Stands in for the last gap until there is one. */
#define FIRST_GUESS (4 * SECOND)
/* Longer than any first timeout that our experiments can provoke. */
#define LONGEST_SILENCE (400 * SECOND)
/* Longer than any RTO that a sender may start from: RFC 6298 2.5 lets it cap them at 60 s. */
#define LONGEST_FIRST_SILENCE (65 * SECOND)
/* For a control connection's SYN to be lost, and answered the second time. */
#define CONTROL_PATIENCE (3 * SECOND)
/* How often to look whether other connections have brought news. */
#define NEWS_INTERVAL (100 * MILLISECOND)

/* When to ask, in units of the last gap: before and after the expiry that a cap
 * would give, then the same for a doubling. A timer may be 12.5% late. */
static const double eager_marks[] = {0.9, 1.13, 1.8, 2.28};

/* Hosts that share a kernel resend in step, so their pokes would fall due in a heap. Each
 * connection moves its marks away from the expiry by its own part of this share of the gap. */
#define MARK_SPREAD 0.02

static double eager_mark(const struct trial *trial, size_t index)
{
    const double shift = MARK_SPREAD * (trial->client.offer.local.port % 16) / 16;
    return eager_marks[index] + (index % 2 ? shift : -shift);
}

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

enum outcome liveness_control(struct trial *trial, instant now)
{
    struct liveness *liveness = &trial->liveness;
    const duration rtt = trial->client.rtt;
    if (!liveness->control_asked)
        liveness->control_asked = trial->profile->control_asked = now;
    if (!liveness->control_poked) {
        if (trial->profile->control_heard < liveness->control_asked &&
            now < liveness->control_asked + 4 * rtt + CONTROL_PATIENCE) {
            trial_reached(trial, now + NEWS_INTERVAL, now);
            return STEP_WAITS;
        }
        liveness_poke(trial, now);
        liveness->control_poked = now;
    }
    if (!trial_reached(trial, liveness->control_poked + 2 * rtt + LEAST_SPACING, now))
        return STEP_WAITS;
    liveness->control_asked = liveness->control_poked = 0;
    return STEP_DONE;
}

/* A silent ladder need wait no longer than another of its length took to die. */
static bool shares_last_death(struct trial *trial, instant now)
{
    const struct flight *flight = &trial->client.flight;
    if (!flight->resends || trial->liveness.poked > flight->resent ||
        !trial_reached(trial, flight->resent + flight->gap, now))
        return false;
    trial_reached(trial, now + time_max(flight->gap / 64, NEWS_INTERVAL), now);
    return flight->resends == trial->profile->last_death.resends &&
           now - flight->resent >= trial->profile->last_death.silence;
}

static instant next_poke(const struct trial *trial, enum liveness_pace pace, duration gap)
{
    const struct liveness *liveness = &trial->liveness;
    const instant resent = trial->client.flight.resent;
    const instant earliest = liveness->poked + LEAST_SPACING;
    const instant latest = time_max(liveness->poked, resent) +
                           (pace == LIVENESS_SILENT ? MOST_SILENT_SPACING : MOST_SPACING);
    if (liveness->unanswered && liveness->unanswered < MOST_UNANSWERED)
        return earliest + 2 * trial->client.rtt;

    for (size_t i = 0; pace == LIVENESS_EAGER && i < COUNT_OF(eager_marks); i++) {
        const instant mark = resent + duration_scale(gap, eager_mark(trial, i));
        /* Short gaps need no bracket, and their pokes would add up. */
        const bool useful = gap >= SECOND || i == COUNT_OF(eager_marks) - 1;
        if (useful && mark > liveness->poked)
            return time_min(time_max(mark, earliest), latest);
    }
    const duration waited = time_max(0, liveness->poked - resent);
    /* A second gap may be the backoff of a constant, and far more than twice the first. */
    const bool unsure = pace == LIVENESS_SILENT && trial->client.flight.resends == 1;
    const duration overdue = time_max(5 * gap / 2, unsure ? FIRST_GUESS : SECOND);
    const instant mark = resent + time_max(waited + waited / 4, overdue);
    return time_min(time_max(mark, earliest), latest);
}

static void note_answers(struct trial *trial)
{
    struct liveness *liveness = &trial->liveness;
    const struct client *client = &trial->client;
    if (liveness->unanswered && client->heard >= liveness->poked)
        *liveness = (struct liveness){
            .poked = liveness->poked,
            .ever_answered = liveness->ever_answered || client->heard != client->flight.resent,
        };
}

/* Whether the flight is one of a sender that resends nothing, and has waited enough to show it. */
static bool is_lone_for_good(struct trial *trial)
{
    const struct client *client = &trial->client;
    struct profile *profile = trial->profile;
    if (profile->resends_data || client->state != CLIENT_OPEN)
        return false;
    const bool shown = client->heard - client->flight.first >= LONGEST_FIRST_SILENCE;
    profile->lone_flights += shown;
    return shown || profile_never_resends(profile);
}

/* Five gaps outlast a doubled timer, but a lost rung would need seven. A control comes first and
 * last: the first is for a run that ends in between. */
static enum outcome watch_mute(struct trial *trial, duration gap, instant now)
{
    struct liveness *liveness = &trial->liveness;
    const struct flight *flight = &trial->client.flight;
    const instant end = flight->resent + gap * (flight_is_level(flight) ? 3 : 7);
    if (liveness->controlled && !trial_reached(trial, end, now))
        return STEP_WAITS;
    if (liveness_control(trial, now) == STEP_WAITS)
        return STEP_WAITS;
    const bool was_last = liveness->controlled || liveness->poked >= end;
    liveness->controlled = true;
    trial_reached(trial, time_max(end, now + NEWS_INTERVAL), now);
    return was_last ? STEP_OVER : STEP_WAITS;
}

enum outcome liveness_watch(struct trial *trial, enum liveness_pace pace, instant now)
{
    const struct liveness *liveness = &trial->liveness;
    const struct flight *flight = &trial->client.flight;
    note_answers(trial);
    const duration gap = flight->resends ? flight->gap : FIRST_GUESS;
    const bool mute =
        liveness->unanswered >= MOST_UNANSWERED && (flight->resends || liveness->ever_answered);
    if (mute && watch_mute(trial, gap, now) == STEP_OVER)
        return STEP_OVER;
    if (liveness->control_asked)
        return STEP_WAITS;
    if (!mute && (is_lone_for_good(trial) ||
                  trial_reached(trial, flight->resent + time_max(7 * gap, LONGEST_SILENCE), now)))
        return STEP_OVER;

    if (now >= next_poke(trial, pace, gap) ||
        (pace == LIVENESS_SILENT && shares_last_death(trial, now)))
        liveness_poke(trial, now);
    trial_reached(trial, next_poke(trial, pace, gap), now);
    return STEP_WAITS;
}
