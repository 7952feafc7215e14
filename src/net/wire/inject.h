/* Puts segments on the wire through libnet's raw sockets. */
#ifndef TPROBE_NET_WIRE_INJECT_H
#define TPROBE_NET_WIRE_INJECT_H

#include "base/error.h"
#include "net/wire/route.h"
#include "packet/segment.h"

struct injector;

/* For so many targets at once. Needs CAP_NET_RAW. NULL on failure. */
struct injector *injector_open(size_t targets, struct error *error);
void injector_close(struct injector *injector);

/* Never blocks. Returns 0 or an errno. */
int injector_send(struct injector *injector, const struct segment *segment,
                  const struct route *route);

/* For a segment without payload that may leave a little later, and whose failure changes nothing.
 * It waits for injector_send_batch(), or until the queue is full. Returns its ticket, from 1. */
uint64_t injector_queue(struct injector *injector, const struct segment *segment,
                        const struct route *route);

/* Whether the segment with that ticket still waits. INJECTOR_ANY asks about all. */
#define INJECTOR_ANY UINT64_MAX
bool injector_holds(const struct injector *injector, uint64_t ticket);

/* Sends the oldest few that wait, with one system call. */
void injector_send_batch(struct injector *injector);

#endif
