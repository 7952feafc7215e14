#include "net/fleet/deadlines.h"

static void put(struct deadlines *deadlines, size_t place, struct deadline_entry entry)
{
    deadlines->heap.items[place - 1] = entry;
    entry.deadline->place = place;
}

/* Moves the hole at `place` up or down to where the entry belongs, and fills it. */
static void sift(struct deadlines *deadlines, size_t place, struct deadline_entry entry)
{
    const struct deadline_entry *items = deadlines->heap.items;
    for (; place > 1 && items[place / 2 - 1].when > entry.when; place /= 2)
        put(deadlines, place, items[place / 2 - 1]);
    for (size_t child = 2 * place; child <= deadlines->heap.count; child = 2 * place) {
        child += child < deadlines->heap.count && items[child].when < items[child - 1].when;
        if (items[child - 1].when >= entry.when)
            break;
        put(deadlines, place, items[child - 1]);
        place = child;
    }
    put(deadlines, place, entry);
}

void deadlines_set(struct deadlines *deadlines, struct deadline *deadline, instant when)
{
    const struct deadline_entry entry = {when, deadline};
    const size_t place = deadline->place;
    if (when != NEVER) {
        if (!place)
            ARRAY_PUSH(deadlines->heap, entry);
        sift(deadlines, place ? place : deadlines->heap.count, entry);
    } else if (place) {
        const struct deadline_entry last = deadlines->heap.items[--deadlines->heap.count];
        if (last.deadline != deadline)
            sift(deadlines, place, last);
        deadline->place = 0;
    }
}

struct deadline_entry deadlines_first(const struct deadlines *deadlines)
{
    return deadlines->heap.count ? deadlines->heap.items[0] : (struct deadline_entry){NEVER, NULL};
}

void deadlines_free(struct deadlines *deadlines)
{
    ARRAY_FREE(deadlines->heap);
}
