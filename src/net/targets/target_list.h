/* The targets of a run, in the order they were named, each once. */
#ifndef TPROBE_NET_TARGETS_TARGET_LIST_H
#define TPROBE_NET_TARGETS_TARGET_LIST_H

#include "base/array.h"
#include "net/targets/name_set.h"
#include "net/targets/target.h"

/* Set the first three fields and zero the rest. */
struct target_list {
    bool tls;               /* --tls, which changes the default port */
    unsigned shard, shards; /* keep only part `shard`, from 1, of so many; 0 keeps all */
    ARRAY(char *) names;    /* only these are kept, so that a long list stays small */
    struct name_set seen, done;
    size_t duplicates, other_shards, already_done;
};

/* Leaves out a target if it is added later: an earlier run has finished it. */
void target_list_mark_done(struct target_list *list, const struct target *target);

/* A target's shard depends on its host and port alone, not on the rest of the list. */
void target_list_add(struct target_list *list, const struct target *target);

void target_list_get(const struct target_list *list, size_t index, struct target *target);
void target_list_free(struct target_list *list);

#endif
