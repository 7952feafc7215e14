#include "events/shut.h"

/* A service may take this long to close its connections after its port. */
#define LAST_GASP (2 * SECOND)

/* A socket that nobody holds resets a request, and sends its FIN once all else is acknowledged. */
static bool is_held(const struct watched_connection *connection, const struct segment *segment)
{
    const bool stays_open = !connection->closed && connection->our_ack == connection->received &&
                            segment->seq == connection->received &&
                            segment_end(segment) == segment->seq;
    return connection->accepted && (stays_open || seq_after(segment->ack, connection->acked));
}

void shut_port_note(struct shut_port *port, const struct watched_connection *connection,
                    bool is_alone, const struct segment *segment)
{
    const bool reset = segment->flags & TCP_RST;
    if (!connection->first_synack && segment->flags & TCP_SYN) {
        *port = (struct shut_port){.accepted = connection->opened};
    } else if (!connection->first_synack && reset) {
        if (!port->refused.time)
            port->refused = (struct stamp){segment->time, segment->frame};
        if (!port->knocked && is_alone && connection->role)
            port->knocked = segment->time;
    } else if (port->refused.time && segment->time > port->refused.time + LAST_GASP && !reset) {
        port->service_lives |= is_held(connection, segment);
    }
}

bool shut_port_is_for_good(const struct shut_port *port, instant now, struct disturbance *event)
{
    if (!shut_port_is_suspected(port) || now - port->knocked < DISTURBANCE_LEAST_ABSENCE)
        return false;
    *event = (struct disturbance){.kind = RUN_EVENT_TARGET_SILENT,
                                  .at = port->refused,
                                  .since = port->accepted,
                                  .known = NEVER,
                                  .refuses = true};
    return true;
}
