#include "tracking/observations.h"

#define EACH_ARRAY(action, observed)                                                               \
    action((observed).quiet_spells);                                                               \
    action((observed).proxied_rtts);                                                               \
    action((observed).lone_synacks);                                                               \
    action((observed).lone_flights);                                                               \
    action((observed).contacts);                                                                   \
    action((observed).attempts);                                                                   \
    action((observed).trials);                                                                     \
    action((observed).spoiled_trials);                                                             \
    action((observed).losses);                                                                     \
    action((observed).events.all);                                                                 \
    action((observed).outages)

/* Gives an array that was copied by assignment its own items. */
#define DETACH(array)                                                                              \
    (array).items = copy_items((array).items, (array).count, sizeof *(array).items),               \
    (array).capacity = (array).count

static void *copy_items(const void *items, size_t count, size_t size)
{
    return count ? memcpy(memory_new(count, size), items, count * size) : NULL;
}

bool observations_show_crowding(const struct observations *observed)
{
    ARRAY_EACH(attempt, observed->attempts)
        if (attempt->setback == SETBACK_CROWDING)
            return true;
    return false;
}

struct observations observations_copy(const struct observations *observed)
{
    struct observations copy = *observed;
    EACH_ARRAY(DETACH, copy);
    return copy;
}

void observations_free(struct observations *observed)
{
    EACH_ARRAY(ARRAY_FREE, *observed);
}
