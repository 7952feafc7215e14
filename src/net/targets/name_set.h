/* A set of strings. A zeroed one is empty. */
#ifndef TPROBE_NET_TARGETS_NAME_SET_H
#define TPROBE_NET_TARGETS_NAME_SET_H

#include <stdbool.h>

#include "base/table.h"

struct name_set {
    struct table table;
};

/* The same on every machine and in every release: shards depend on it. */
uint64_t name_hash(const char *name);

/* Copies the name. False when it was there already. */
bool name_set_add(struct name_set *set, const char *name);
bool name_set_has(const struct name_set *set, const char *name);
void name_set_free(struct name_set *set);

#endif
