#include "tracking/sender.h"

#include "result/stall.h"

/* Gives an array that was copied by assignment its own items. */
#define DETACH(array)                                                                              \
    do {                                                                                           \
        (array).items = copy_items((array).items, (array).count, sizeof *(array).items);           \
        (array).capacity = (array).count;                                                          \
    } while (0)

static void *copy_items(const void *items, size_t count, size_t size)
{
    return count ? memcpy(memory_new(count, size), items, count * size) : NULL;
}

struct sender sender_copy(const struct sender *sender)
{
    struct sender copy = *sender;
    DETACH(copy.ladders);
    ARRAY_EACH(ladder, copy.ladders)
        DETACH(ladder->rungs);
    copy.stalls = stalls_copy(&sender->stalls);
    DETACH(copy.handshakes);
    copy.observed = observations_copy(&sender->observed);
    return copy;
}

void sender_free(struct sender *sender)
{
    ARRAY_EACH(ladder, sender->ladders)
        ARRAY_FREE(ladder->rungs);
    ARRAY_FREE(sender->ladders);
    stalls_free(&sender->stalls);
    ARRAY_FREE(sender->handshakes);
    observations_free(&sender->observed);
}
