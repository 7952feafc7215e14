/* Finds the moments at which the server was restarted or reloaded.
 *
 * A timeout of the server's own ends each connection at the same age. A restart ends them at the
 * same time, however young. So the prober keeps witnesses of different ages open, and a restart is
 * two of them ending together, one of them much younger than others were allowed to grow, or with
 * the port shut behind them. Witnesses are idle connections or, where the server closes each after
 * its reply, unfinished handshakes. */
#ifndef TPROBE_EVENTS_RESTART_H
#define TPROBE_EVENTS_RESTART_H

#include "events/connection.h"
#include "events/disturbance.h"

enum {
    RESTART_ENDINGS = 8
};

/* The target closed or reset a witness. */
struct ending {
    struct stamp seen;
    instant earliest; /* that it can have happened */
    instant born;
    enum monitor_role role;
    bool was_kept; /* its SYN-ACK had been resent */
};

/* A zeroed one has seen nothing. */
struct restarts {
    duration tolerated_idle, tolerated_half_open; /* the greatest ages that were seen */
    struct ending endings[RESTART_ENDINGS];       /* the latest, in a ring */
    unsigned ending_count;
    instant handshake_lost;    /* when the target last reset an unfinished handshake */
    bool dismisses;            /* it did so to a fresh one, as a full host may */
    instant lost_young;        /* when it first did so to a young one of a trial; or 0 */
    instant accepted, refused; /* when the latest SYN of each fate was sent */
};

/* Takes a segment of the target's, before `connection` has been brought up to date with it. True
 * if it shows a restart, which `event` then describes. */
bool restarts_note(struct restarts *restarts, const struct watched_connection *connection,
                   const struct segment *segment, struct disturbance *event);

#endif
