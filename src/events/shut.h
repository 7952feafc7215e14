/* Finds a port that was shut in mid-run, where no witness saw its service go. A host that is full
 * refuses connections too, but not once the prober has left. Under a ban, the service still
 * holds the connections that it has. */
#ifndef TPROBE_EVENTS_SHUT_H
#define TPROBE_EVENTS_SHUT_H

#include "events/connection.h"
#include "events/disturbance.h"

/* A zeroed one has seen nothing. */
struct shut_port {
    instant accepted; /* when the latest SYN that got a SYN-ACK was sent */

    /* Since then. */
    struct stamp refused; /* first */
    instant knocked;      /* the first refusal of a monitor that was the prober's only connection */
    bool service_lives;
};

/* Takes a segment of the target's, before `connection` has been brought up to date with it.
 * `is_alone` says that the prober has no other. */
void shut_port_note(struct shut_port *port, const struct watched_connection *connection,
                    bool is_alone, const struct segment *segment);

/* Whether further knocks could show it to be shut. */
static inline bool shut_port_is_suspected(const struct shut_port *port)
{
    return port->knocked && port->accepted && !port->service_lives;
}

/* If the run ended `now`, whether the port was shut for good. */
bool shut_port_is_for_good(const struct shut_port *port, instant now, struct disturbance *event);

#endif
