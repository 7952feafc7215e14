/* Growing arrays. A zeroed one is empty. The macros evaluate `array` more than once. */
#ifndef TPROBE_BASE_ARRAY_H
#define TPROBE_BASE_ARRAY_H

#include "base/memory.h"

#define COUNT_OF(fixed) (sizeof(fixed) / sizeof((fixed)[0]))

#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type cannot be bracketed */          \
        size_t count, capacity;                                                                    \
    }

/* Makes room for one more item. */
static inline void *array_grow(void *items, size_t count, size_t *capacity, size_t size)
{
    if (items && count < *capacity)
        return items;
    *capacity = count < 2 ? 2 : count + count / 2;
    return memory_resize(items, *capacity, size);
}

#define ARRAY_PUSH(array, ...)                                                                     \
    do {                                                                                           \
        (array).items = array_grow((array).items, (array).count, &(array).capacity,                \
                                   sizeof(__typeof__(*(array).items)));                            \
        (array).items[(array).count] = (__VA_ARGS__);                                              \
        (array).count++;                                                                           \
    } while (0)

#define ARRAY_LAST(array) ((array).items[(array).count - 1])

/* Declares `item` as a pointer to each element in turn. */
#define ARRAY_EACH(item, array)                                                                    \
    for (__typeof__(*(array).items) *(item) = (array).items;                                       \
         (item) && (item) < (array).items + (array).count; (item)++)

/* Drops the elements for which `condition` is false, with `item` pointing to each in turn. */
#define ARRAY_KEEP(item, array, condition)                                                         \
    do {                                                                                           \
        size_t array_kept = 0;                                                                     \
        ARRAY_EACH(item, array)                                                                    \
            if (condition)                                                                         \
                (array).items[array_kept++] = *(item);                                             \
        (array).count = array_kept;                                                                \
    } while (0)

#define ARRAY_SORT(array, compare)                                                                 \
    do {                                                                                           \
        if ((array).count > 1)                                                                     \
            qsort((array).items, (array).count, sizeof(__typeof__(*(array).items)), compare);      \
    } while (0)

#define ARRAY_FREE(array)                                                                          \
    do {                                                                                           \
        free((array).items);                                                                       \
        (array).items = NULL;                                                                      \
        (array).count = (array).capacity = 0;                                                      \
    } while (0)

#endif
