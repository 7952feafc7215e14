/* Many name look-ups at once, by the system's own resolver, so from every source that
 * nsswitch.conf lists. Each has a thread, since getaddrinfo() blocks and cannot be stopped. */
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
    struct found_address {
        struct address address;
        unsigned interface;        /* of a link-local one, or 0 */
    } found[LOOKUP_MAX_ADDRESSES]; /* each once, best first by RFC 6724 */
    const char *failure;           /* a clause, when there is no address */
};

/* The look-up that a numeric address stands for. */
struct lookup lookup_of_address(const struct address *address);

struct resolver;

/* Sends nothing and starts no thread. NULL on failure. */
struct resolver *resolver_open(struct error *error);

/* Leaves the open look-ups to end unheard. Takes NULL. */
void resolver_close(struct resolver *resolver);

/* `family` is AF_INET, AF_INET6 or AF_UNSPEC. `lookup` must last until it is done. */
void resolver_ask(struct resolver *resolver, const char *name, int family, struct lookup *lookup);

/* Completes the look-ups that have ended, having first waited for one if `patiently`.
 * A readable `cancel` descriptor ends the wait, and then the answer is false. */
bool resolver_advance(struct resolver *resolver, bool patiently, int cancel);

#endif
