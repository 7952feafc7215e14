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

#endif
