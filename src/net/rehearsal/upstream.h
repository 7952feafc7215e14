/* The real server of --forward, and how its name is made to lead to the forwarder. */
#ifndef TPROBE_NET_REHEARSAL_UPSTREAM_H
#define TPROBE_NET_REHEARSAL_UPSTREAM_H

#include <netdb.h>

#include "net/targets/target.h"

struct upstream {
    struct target target;
    struct addrinfo *addresses; /* in the order to try */
};

/* Reads HOST:PORT, or a host alone for `usual_port`. */
bool upstream_parse(struct upstream *upstream, const char *text, uint16_t usual_port,
                    struct error *error);

/* As the client would have, so before leaving the machine's network. */
bool upstream_resolve(struct upstream *upstream, struct error *error);

/* In the private network: makes its addresses local, and puts its name in an /etc/hosts
 * that only this process and its later children see. */
bool upstream_redirect(const struct upstream *upstream, struct error *error);

void upstream_free(struct upstream *upstream);

#endif
