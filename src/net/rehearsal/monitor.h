/* Follows the connections of one rehearsal, decides which segments the outage drops, and
 * says what became of each connection. It makes no system call and reads no clock. */
#ifndef TPROBE_NET_REHEARSAL_MONITOR_H
#define TPROBE_NET_REHEARSAL_MONITOR_H

#include "net/rehearsal/connection.h"

struct monitor_plan {
    uint16_t port;
    duration after;  /* from the first data to the cut */
    duration outage; /* or NEVER */
    duration within; /* or 0 */
    enum failover then;
    duration rtt, jitter;
    struct retry_settings kernel;
};

enum action {
    ACTION_PASS,
    ACTION_DROP,
    ACTION_REFUSE, /* the standby answers it with a reset */
};

/* How the monitor reaches the two ends. */
struct socket_ops {
    void *context;
    struct socket_sample (*look)(void *context, const struct endpoint *local,
                                 const struct endpoint *remote);
    /* Ends the socket at `local`, which expects `seq`, outside the trial. */
    void (*reset)(void *context, const struct endpoint *local, const struct endpoint *remote,
                  uint32_t seq);
};

struct monitor;

struct monitor *monitor_new(const struct monitor_plan *plan, const struct socket_ops *sockets);
void monitor_free(struct monitor *monitor);

/* Takes each segment of the port as it is sent, in order, and whether --loss takes it. */
enum action monitor_add(struct monitor *monitor, const struct segment *segment, bool lost);

/* Looks at the sockets, once the segments before `now` are in. Returns when to look again. */
instant monitor_look(struct monitor *monitor, instant now);

const struct schedule *monitor_schedule(const struct monitor *monitor);

/* How far the client has come before the cut. */
enum port_use {
    PORT_UNUSED,
    PORT_NO_SERVER, /* it is not started until the server listens */
    PORT_TRIED,     /* it sent a SYN, and nothing accepted it */
    PORT_CONNECTED,
    PORT_DATA,
};

enum port_use monitor_port_use(const struct monitor *monitor);

/* What is known at `now`, after the cut. `exit_status` is NAN while the client runs. */
struct rehearsal *monitor_report(const struct monitor *monitor, instant now, double exit_status);

/* Resets the connections that the outage left open at the server, which may be needed again,
 * and may wait for them before it stops. */
void monitor_release_server(const struct monitor *monitor);

#endif
