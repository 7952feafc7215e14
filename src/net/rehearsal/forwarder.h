/* Passes the private network's connections on to a real server. It is a process that stays
 * in the machine's own network, and is handed a listening socket from the private one. */
#ifndef TPROBE_NET_REHEARSAL_FORWARDER_H
#define TPROBE_NET_REHEARSAL_FORWARDER_H

#include "net/lab/child.h"
#include "net/rehearsal/upstream.h"

/* Before leaving the machine's network. End it with child_finish(). */
bool forwarder_start(struct child *forwarder, const struct upstream *upstream, struct error *error);

/* Listens on every address of the calling thread's namespace. */
bool forwarder_listen(const struct child *forwarder, uint16_t port, struct error *error);

/* The errno of a connection that could not be passed on since the last call; or 0. */
int forwarder_failure(const struct child *forwarder);

#endif
