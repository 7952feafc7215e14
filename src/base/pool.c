#include "base/pool.h"

#include <stdbool.h>
#include <sys/mman.h>

enum {
    /* Slabs double from the first size, so that a small pool stays small, to that of a huge page.
     */
    FIRST_SLAB = 4096,
    DOUBLINGS = 9,
};

/* AddressSanitizer can watch only what malloc() gives. */
#ifdef __SANITIZE_ADDRESS__
static const bool packs = false;
#elif defined(__has_feature)
static const bool packs = !__has_feature(address_sanitizer);
#else
static const bool packs = true;
#endif

static void add_slab(struct pool *pool)
{
    const bool is_huge = pool->slabs.count >= DOUBLINGS;
    const size_t size = (size_t)FIRST_SLAB << (is_huge ? DOUBLINGS : pool->slabs.count);
    pool->fresh = memory_checked(aligned_alloc(is_huge ? size : FIRST_SLAB, size));
    pool->fresh_bytes = size;
    if (is_huge)
        madvise(pool->fresh, size, MADV_HUGEPAGE);
    ARRAY_PUSH(pool->slabs, pool->fresh);
}

void *pool_take(struct pool *pool, size_t size)
{
    if (!packs)
        return memory_resize(NULL, 1, size);
    void *block = pool->spare;
    if (block) {
        pool->spare = *(void **)block;
        return block;
    }
    while (pool->fresh_bytes < size)
        add_slab(pool);
    block = pool->fresh;
    pool->fresh += size;
    pool->fresh_bytes -= size;
    return block;
}

void pool_give_back(struct pool *pool, void *block)
{
    if (!packs) {
        free(block);
        return;
    }
    *(void **)block = pool->spare;
    pool->spare = block;
}

void pool_free(struct pool *pool)
{
    ARRAY_EACH(slab, pool->slabs)
        free(*slab);
    ARRAY_FREE(pool->slabs);
    *pool = (struct pool){0};
}
