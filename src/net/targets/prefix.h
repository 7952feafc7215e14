/* Sets of addresses, written as addresses and prefixes of either family. */
#ifndef TPROBE_NET_TARGETS_PREFIX_H
#define TPROBE_NET_TARGETS_PREFIX_H

#include "base/address.h"
#include "base/array.h"
#include "base/error.h"

struct address_range {
    struct address first, last;
};

/* A zeroed one is empty. The families stay apart, so that ::/0 holds no IPv4 address. */
struct prefix_set {
    ARRAY(struct address_range) families[2];
};

/* Adds "192.0.2.7", "2001:db8::/32", "192.0.2.0/255.255.255.0" or "192.0.2.10-192.0.2.20".
 * The error is a clause, without the text. */
bool prefix_set_add(struct prefix_set *set, const char *text, struct error *error);

size_t prefix_set_size(const struct prefix_set *set);

/* Call it after the last addition and before the first question. */
void prefix_set_seal(struct prefix_set *set);

bool prefix_set_holds(const struct prefix_set *set, const struct address *address);
void prefix_set_free(struct prefix_set *set);

#endif
