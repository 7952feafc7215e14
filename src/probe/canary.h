/* Keeps the server answering its other clients. A reply that we leave unread may hold one of its
 * workers. While there is one, a canary asks for something small on a fresh connection every
 * second, and each stalled download waits for a canary to be served after the last one. If a canary
 * is kept waiting, all such replies are released, and if that helps, fewer are held from then on.
 */
#ifndef TPROBE_PROBE_CANARY_H
#define TPROBE_PROBE_CANARY_H

#include <stdbool.h>

#include "base/time.h"

/* A zeroed one has sent none. */
struct canary {
    bool is_out;
    bool had_downloads; /* among the replies that were last released */
    unsigned held;      /* such replies, when the present one left */
    unsigned borne;     /* the most that there were while one was served */
    unsigned stalls;    /* that had been served when the present one left */
    unsigned unlucky;   /* in a row, that were turned away or lost */
};

struct prober;

void canary_tend(struct prober *prober, instant now);

#endif
