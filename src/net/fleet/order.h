/* Puts results back in the order of the target list, as far as a bounded wait allows. */
#ifndef TPROBE_NET_FLEET_ORDER_H
#define TPROBE_NET_FLEET_ORDER_H

#include "result/result.h"

struct held_result {
    size_t index;
    struct result *result;
};

/* Set the first field and zero the rest. */
struct result_order {
    size_t most_held;
    size_t next;                    /* the index that is waited for */
    ARRAY(struct held_result) held; /* the lowest index last */
};

/* Takes over the result. NULL says that this index has none. */
void result_order_put(struct result_order *order, size_t index, struct result *result);

/* The next result that need not wait, or NULL. With `all`, none waits, and
 * once that gives NULL the order holds no memory. */
struct result *result_order_take(struct result_order *order, bool all);

#endif
