/* One packet that carried sequence space, and how to tell its copies from its resends. */
#ifndef TPROBE_TRACKING_FLOWS_TRANSMISSION_H
#define TPROBE_TRACKING_FLOWS_TRANSMISSION_H

#include "packet/segment.h"

struct transmission {
    uint64_t frame;
    instant time;
    uint32_t tsval;
    uint32_t vantage;
    uint16_t ip_id;
    uint8_t ttl;
    bool has_tsval;
};

static inline struct transmission transmission_of(const struct segment *segment)
{
    return (struct transmission){
        .frame = segment->frame,
        .time = segment->time,
        .tsval = segment->tsval,
        .vantage = segment->vantage,
        .ip_id = segment->ip_id,
        .ttl = segment->ttl,
        .has_tsval = segment->options & OPTION_TIMESTAMPS,
    };
}

/* Whether a segment with the same bytes is that very packet again: mirrored,
 * captured on a second interface or past a router, or repeated by the link.
 * `ids_vary` says that this sender numbers its IP packets. */
bool transmission_is_copied_by(const struct transmission *sent, const struct segment *segment,
                               bool ids_vary);

#endif
