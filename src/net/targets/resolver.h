/* Many name look-ups at once, through c-ares: /etc/hosts, then the name servers. */
#ifndef TPROBE_NET_TARGETS_RESOLVER_H
#define TPROBE_NET_TARGETS_RESOLVER_H

#include <stddef.h>

#include "base/address.h"
#include "base/error.h"

enum {
    LOOKUP_MAX_ADDRESSES = 16
};

struct lookup {
    bool done;
    size_t count;
    struct address addresses[LOOKUP_MAX_ADDRESSES]; /* best first, by RFC 6724 */
    const char *failure;                            /* a clause, when there is no address */
};

struct resolver;

/* Reads the system's configuration and sends nothing. NULL on failure. */
struct resolver *resolver_open(struct error *error);

/* Ends the look-ups that are still open, which must still exist. Takes NULL. */
void resolver_close(struct resolver *resolver);

/* `family` is AF_INET, AF_INET6 or AF_UNSPEC. The look-up may be done on return. */
void resolver_ask(struct resolver *resolver, const char *name, int family, struct lookup *lookup);

/* Advances the open look-ups, having first waited for news if `patiently`.
 * A readable `cancel` descriptor ends the wait, and then the answer is false. */
bool resolver_advance(struct resolver *resolver, bool patiently, int cancel);

#endif
