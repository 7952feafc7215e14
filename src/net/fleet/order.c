#include "net/fleet/order.h"

void result_order_put(struct result_order *order, size_t index, struct result *result)
{
    const struct held_result held = {index, result};
    ARRAY_PUSH(order->held, held);
    size_t place = order->held.count - 1;
    for (; place > 0 && order->held.items[place - 1].index < index; place--)
        order->held.items[place] = order->held.items[place - 1];
    order->held.items[place] = held;
}

struct result *result_order_take(struct result_order *order, bool all)
{
    while (order->held.count > 0) {
        const struct held_result first = ARRAY_LAST(order->held);
        if (!all && first.index > order->next && order->held.count <= order->most_held)
            return NULL;
        order->held.count--;
        if (first.index >= order->next)
            order->next = first.index + 1;
        if (first.result)
            return first.result;
    }
    ARRAY_FREE(order->held);
    return NULL;
}
