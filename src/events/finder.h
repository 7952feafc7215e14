/* Finds the events common to the connections that tprobe made to one target. The prober runs one
 * finder, to repeat what was spoiled, and the analyser another, to leave it out.
 *
 * A capture does not show a pause of the prober, nor the packets that a link refused because it was
 * down. So the prober also names each event in the resets that follow it (packet/setback.h). */
#ifndef TPROBE_EVENTS_FINDER_H
#define TPROBE_EVENTS_FINDER_H

#include "events/restart.h"
#include "events/shut.h"
#include "events/silence.h"
#include "packet/setback.h"

/* A zeroed one has seen nothing. */
struct finder {
    watched_connections connections;
    struct silence silence;
    struct restarts restarts;
    struct shut_port port;
    struct disturbances found; /* those that have ended */
    struct stamp spoke;        /* the prober's latest segment but for resets */
    instant now;

    /* New connections that the target has turned away since it restarted, with none served. */
    bool restarting;
    unsigned turned_away;
};

void finder_free(struct finder *finder);

/* Takes every segment of those connections, in order. */
void finder_add(struct finder *finder, const struct segment *segment, bool ours);

/* Whether the target has stopped answering, if the run ended now. */
bool finder_sees_silence(const struct finder *finder, struct disturbance *event);

/* All events, such a silence included. The caller frees the array. */
struct disturbances finder_events(const struct finder *finder);

/* What the prober's resets say after an event of that kind. */
enum setback setback_after(enum run_event_kind kind);

#endif
