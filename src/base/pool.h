/* Blocks of one size, packed together. A zeroed pool is empty.
 *
 * With malloc(), a capture's short-lived connections lie scattered among its long-lived ladders,
 * and most of the time goes on the processor's misses for their pages. */
#ifndef TPROBE_BASE_POOL_H
#define TPROBE_BASE_POOL_H

#include "base/array.h"

struct pool {
    void *spare; /* blocks that were given back; each holds the address of the next */
    char *fresh;
    size_t fresh_bytes;
    ARRAY(void *) slabs;
};

/* Not zeroed. `size` is the same in every call, and a multiple of a pointer's. */
void *pool_take(struct pool *pool, size_t size);

void pool_give_back(struct pool *pool, void *block);

/* Once every block has been given back. */
void pool_free(struct pool *pool);

#endif
