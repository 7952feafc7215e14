/* How tprobe signs its SYNs. The signature tells the analyser that the capture
 * was taken at a prober that holds every packet of that connection, and that
 * the client's silences are deliberate. It says nothing of any result. */
#ifndef TPROBE_PACKET_MARK_H
#define TPROBE_PACKET_MARK_H

#include "packet/segment.h"

enum mark {
    MARK_NONE,
    MARK_EXPERIMENT,
    /* In saved captures only. The SYN's timestamp is the outage's length in milliseconds. */
    MARK_OUTAGE,
    MARK_TRIAL, /* see packet/trial_mark.h */
    MARK_COUNT
};

enum {
    MARK_WINDOW_UNIT = 8,
    MARK_WINDOW_MOST = 4096,
};

/* An initial sequence number: 16 random bits, then 16 that check them. */
static inline uint32_t mark_sequence(enum mark mark, uint16_t random_bits)
{
    const uint32_t check = ((random_bits + 0x7470U) * 0x9e3779b1U >> 16) + (uint32_t)mark;
    return (uint32_t)random_bits << 16 | (check & 0xffff);
}

/* The small, unscaled window keeps one ordinary SYN in 20,000 from passing for ours. */
static inline enum mark mark_of(const struct segment *syn)
{
    if ((syn->options & (OPTION_WINDOW_SCALE | OPTION_MSS)) != OPTION_MSS ||
        syn->window % MARK_WINDOW_UNIT || syn->window > MARK_WINDOW_MOST)
        return MARK_NONE;
    const uint16_t random_bits = (uint16_t)(syn->seq >> 16);
    for (enum mark mark = MARK_NONE + 1; mark < MARK_COUNT; mark++)
        if (syn->seq == mark_sequence(mark, random_bits))
            return mark;
    return MARK_NONE;
}

#endif
