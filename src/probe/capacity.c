#include "probe/capacity.h"

enum {
    RETEST_GROWTH = 4,
    LEAST_TO_SHARE = 3,  /* of fewer places than this, none can be spared */
    ASSUMED_BACKLOG = 5, /* the traditional argument to listen(), and still Python's */
    /* With the pauses below, about a minute: longer than the window of common rate limits. */
    MOST_REFUSALS = CAPACITY_REFUSALS + 9,
};

#define FIRST_RETEST (500 * MILLISECOND)
#define FIRST_PAUSE (125 * MILLISECOND)
#define LONGEST_PAUSE (16 * SECOND)

static void note_admission(struct capacity *capacity, struct load load)
{
    if (load.others >= capacity->refused_from || capacity->ceiling)
        capacity->refusals = 0;
    if (capacity->ceiling && load.others >= capacity->ceiling) {
        capacity->ceiling = 0;
        capacity->confirmed = false;
    }
}

void capacity_note_answer(struct capacity *capacity, struct load load)
{
    capacity->answered = load;
    if (setback_is_of_syn(capacity->sign))
        note_admission(capacity, load);
}

void capacity_note_data(struct capacity *capacity, struct load load)
{
    if (load.time > capacity->served.time)
        capacity->served = load;
    /* Data that comes late may only show that others have made room since. */
    if (!setback_is_of_syn(capacity->sign) &&
        (!capacity->ceiling || load.others < capacity->ceiling || load.time >= capacity->retest))
        note_admission(capacity, load);
}

static void confirm(struct capacity *capacity, instant now)
{
    capacity->confirmed = true;
    capacity->retest_interval *= RETEST_GROWTH;
    capacity->retest = now + capacity->retest_interval;
}

static void lower_ceiling(struct capacity *capacity, instant now)
{
    if (!capacity->ceiling)
        capacity->retest_interval = FIRST_RETEST;
    capacity->ceiling = (unsigned)time_max(capacity->refused_from, 1);
    capacity->retest = now + capacity->retest_interval;
    const duration pause = FIRST_PAUSE << (capacity->refusals - CAPACITY_REFUSALS);
    capacity->paused_until = now + time_min(pause, LONGEST_PAUSE);
}

void capacity_note_refusal(struct capacity *capacity, struct load load, enum setback sign,
                           instant now)
{
    const struct load *admitted = setback_is_of_syn(sign) ? &capacity->answered : &capacity->served;
    const bool was_loss = admitted->time > load.time && admitted->others >= load.others;
    if (was_loss || capacity_is_shut(capacity))
        return;
    if (capacity->ceiling && load.others >= capacity->ceiling) {
        if (load.time >= capacity->retest)
            confirm(capacity, now);
        return;
    }
    capacity->sign = sign;
    if (!capacity->refusals++ || load.others < capacity->refused_from)
        capacity->refused_from = load.others;
    if (capacity->refusals >= CAPACITY_REFUSALS)
        lower_ceiling(capacity, now);
}

void capacity_note_resent_synack(struct capacity *capacity, struct load load)
{
    if (load.handshakes >= capacity->handshakes_kept)
        capacity->handshakes_kept = load.handshakes + 1;
}

bool capacity_note_lone_synack(struct capacity *capacity, struct load load)
{
    const bool overflowed =
        capacity->handshakes_kept && load.handshakes >= capacity->handshakes_kept;
    capacity->backlog_found |= overflowed;
    return overflowed;
}

unsigned capacity_limit(const struct capacity *capacity)
{
    if (!capacity->ceiling)
        return CAPACITY_ANY;
    return capacity->ceiling - (capacity->confirmed && capacity->ceiling >= LEAST_TO_SHARE);
}

instant capacity_admits(const struct capacity *capacity, unsigned open)
{
    if (open < capacity_limit(capacity))
        return capacity->paused_until;
    return open <= capacity->ceiling ? time_max(capacity->retest, capacity->paused_until) : NEVER;
}

unsigned capacity_backlog(const struct capacity *capacity)
{
    return capacity->backlog_found ? capacity->handshakes_kept
                                   : (unsigned)time_max(capacity->handshakes_kept, ASSUMED_BACKLOG);
}

bool capacity_is_shut(const struct capacity *capacity)
{
    return capacity->refusals >= MOST_REFUSALS;
}
