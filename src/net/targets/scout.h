/* Walks a target list and turns each target into a destination. Names are
 * looked up ahead, many at once, and a slow one lets the others pass. It
 * blocks, so it does not belong on the timed loop. */
#ifndef TPROBE_NET_TARGETS_SCOUT_H
#define TPROBE_NET_TARGETS_SCOUT_H

#include "net/targets/destination.h"
#include "net/targets/target_list.h"

struct scout;

/* Borrows both arguments, and sends nothing. NULL on failure. */
struct scout *scout_open(const struct target_list *list, const struct destination_rules *rules,
                         struct error *error);
void scout_close(struct scout *scout);

/* The interfaces that the targets leave by. Captures are opened before any
 * name is resolved, so with a name among them this is INTERFACE_ANY alone. */
void scout_interfaces(struct scout *scout, interface_list *interfaces);

/* Counts a server as probed, by an earlier run. */
void scout_mark_done(struct scout *scout, const struct endpoint *endpoint);

/* False at the end of the list, and once `cancel`, a descriptor or -1, is
 * readable. A second target with one address and port gets the status "duplicate". */
bool scout_next(struct scout *scout, int cancel, struct destination *destination);

bool destination_is_duplicate(const struct destination *destination);

#endif
