#include "probe/capacity.h"

enum {
    ASSUMED_BACKLOG = 5, /* the traditional argument to listen(), and still Python's */
    STARVED_ENOUGH = 2,  /* one may be loss */
};

/* An earlier SYN that is still unanswered was dropped, and holds no place. */
void capacity_note_answer(struct capacity *capacity, struct load load, unsigned answered)
{
    load.others = answered;
    ceiling_note_admission(&capacity->answered, load);
}

/* Only connections that have had data can be keeping it from another. */
void capacity_note_data(struct capacity *capacity, struct load load, unsigned served)
{
    load.others = served;
    capacity->most_served = (unsigned)time_max(capacity->most_served, served + 1);
    ceiling_note_admission(&capacity->served, load);
}

void capacity_note_refusal(struct capacity *capacity, struct load load, unsigned served,
                           enum setback sign, instant now)
{
    if (setback_is_of_syn(sign)) {
        ceiling_note_refusal(&capacity->answered, load, sign, now);
    } else {
        load.others = (unsigned)time_max(load.served, served);
        ceiling_note_refusal(&capacity->served, load, sign, now);
    }
    capacity->has_been_full |= capacity_ceiling(capacity)->height > 0;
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

bool capacity_seems_short_of_memory(const struct capacity *capacity)
{
    return (capacity->served.height && capacity->served.sign == SETBACK_STARVED) ||
           (!capacity->shares_memory && capacity->starved_by_replies >= STARVED_ENOUGH);
}

const struct ceiling *capacity_ceiling(const struct capacity *capacity)
{
    const struct ceiling *answered = &capacity->answered;
    const struct ceiling *served = &capacity->served;
    const bool service_binds = served->shut || ceiling_limit(served) < ceiling_limit(answered);
    return service_binds && !answered->shut ? served : answered;
}

unsigned capacity_room(const struct capacity *capacity)
{
    const unsigned height = capacity_ceiling(capacity)->height;
    return height ? height : capacity->has_been_full ? capacity->most_served : CEILING_NONE;
}

instant capacity_admits(const struct capacity *capacity, unsigned open)
{
    return time_max(ceiling_admits(&capacity->answered, open),
                    ceiling_admits(&capacity->served, open));
}

unsigned capacity_backlog(const struct capacity *capacity)
{
    return capacity->backlog_found ? capacity->handshakes_kept
                                   : (unsigned)time_max(capacity->handshakes_kept, ASSUMED_BACKLOG);
}
