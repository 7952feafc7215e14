/* A time in which one side of a connection could make no progress. Instants are
 * seconds since the Unix epoch, to the microsecond; NAN means "absent". */
#ifndef TPROBE_RESULT_STALL_H
#define TPROBE_RESULT_STALL_H

#include <math.h>

#include "result/result.h"

enum stall_cause {
    STALL_TIMEOUT,
    STALL_CLOSED_WINDOW,
    STALL_KEEPALIVE,
    STALL_CAUSE_COUNT
};

/* Who ended the connection; nobody, if it resumed or is still stalled. */
enum stall_ender {
    ENDER_NOBODY,
    ENDER_SENDER,
    ENDER_PEER,
    ENDER_COUNT
};

struct stall {
    struct endpoint src, dst; /* the sender that waits, and its peer */
    enum stall_cause cause;
    enum ladder_end end;
    enum stall_ender ended_by;
    bool by_server;     /* the sender is the connection's server */
    bool began_earlier; /* or may have: the capture does not show its start */
    double start;
    double duration;     /* to the ACK or RST that ended it, or else to its last frame */
    double last_through; /* the last ACK to show that the path worked both ways */
    double last_lost;    /* the last transmission that drew no answer */
    frame_list frames;   /* the first, each resend or probe, and the one that ended it */
};

/* The spellings that results are written with. NULL where null is written. */
extern const char *const stall_cause_names[STALL_CAUSE_COUNT];
extern const char *const stall_ender_names[ENDER_COUNT];

static inline double stall_end(const struct stall *stall)
{
    return stall->start + stall->duration;
}

static inline const struct endpoint *stall_server(const struct stall *stall)
{
    return stall->by_server ? &stall->src : &stall->dst;
}

static inline const struct endpoint *stall_client(const struct stall *stall)
{
    return stall->by_server ? &stall->dst : &stall->src;
}

static inline bool stall_involves(const struct stall *stall, const struct address *address)
{
    return address_equal(&stall->src.address, address) ||
           address_equal(&stall->dst.address, address);
}

/* When the peer was heard again, by an ACK or its RST. A closed window never silenced it. */
static inline double stall_first_through(const struct stall *stall)
{
    const bool heard = stall->end == END_ACKED || stall->ended_by == ENDER_PEER;
    return heard && stall->cause != STALL_CLOSED_WINDOW ? stall_end(stall) : NAN;
}

static inline bool stall_was_fatal(const struct stall *stall)
{
    return stall->end == END_RESET || stall->end == END_GAVE_UP;
}

/* Whether the duration is only a lower bound. */
static inline bool stall_may_be_longer(const struct stall *stall)
{
    return stall->began_earlier || stall->end == END_OPEN || stall->end == END_GAVE_UP;
}

/* The earliest start first. For qsort(). */
int stall_compare(const void *left, const void *right);

/* The longest first. For qsort(), on pointers to stalls. */
int stall_compare_lengths(const void *left, const void *right);

/* NULL if the result has none. */
const struct stall *longest_stall(const struct result *result);

/* All are deep. */
void stalls_append(stall_list *stalls, const stall_list *more);
stall_list stalls_copy(const stall_list *stalls);
void stalls_free(stall_list *stalls);

#endif
