/* Walks a target list and turns each target into a destination. Names are
 * looked up ahead, many at once, and a slow one lets the others pass. It
 * blocks, so it does not belong on the timed loop. */
#ifndef TPROBE_NET_TARGETS_LOCATOR_H
#define TPROBE_NET_TARGETS_LOCATOR_H

#include "net/targets/destination.h"
#include "net/targets/target_list.h"

struct locator;

/* Borrows both arguments, and sends nothing. NULL on failure. */
struct locator *locator_open(const struct target_list *list, const struct destination_rules *rules,
                             struct error *error);
void locator_close(struct locator *locator);

/* From now on no target passes another, however slow its look-up. */
void locator_keep_order(struct locator *locator);

/* Counts a server as probed, by an earlier run. */
void locator_mark_done(struct locator *locator, const struct endpoint *endpoint);

/* False at the end of the list, and once `cancel`, a descriptor or -1, is
 * readable. A second target with one address and port gets the status "duplicate". */
bool locator_next(struct locator *locator, int cancel, struct destination *destination);

/* Moves a destination on to its next address, which may turn out a duplicate. Any thread may call
 * this, and it waits for no look-up. */
void locator_fall_back(struct locator *locator, struct destination *destination);

bool destination_is_duplicate(const struct destination *destination);

#endif
