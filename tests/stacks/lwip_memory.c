#include "lwip_memory.h"

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#include <lwip/mem.h>
#include <lwip/memp.h>

struct block {
    size_t charged; /* to the heap */
    alignas(max_align_t) char bytes[];
};

/* lwIP's allocation functions take no context. It calls them under its core lock. */
static struct {
    size_t connections, heap_bytes;
    bool receiving;
} spare = {.connections = SIZE_MAX / 2, .heap_bytes = SIZE_MAX / 2};

void lwip_memory_limit(size_t connections, size_t heap_bytes)
{
    spare.connections = connections;
    spare.heap_bytes = heap_bytes;
}

struct pbuf *lwip_memory_receive_buffer(u16_t size)
{
    spare.receiving = true;
    struct pbuf *buffer = pbuf_alloc(PBUF_RAW, size, PBUF_RAM);
    spare.receiving = false;
    return buffer;
}

void *mem_malloc(mem_size_t size)
{
    size_t charged = spare.receiving ? 0 : size;
    struct block *block = charged <= spare.heap_bytes ? malloc(sizeof *block + size) : NULL;
    if (!block)
        return NULL;
    block->charged = charged;
    spare.heap_bytes -= charged;
    return block->bytes;
}

void mem_free(void *mem)
{
    struct block *block = (void *)((char *)mem - offsetof(struct block, bytes));
    spare.heap_bytes += block->charged;
    free(block);
}

void *memp_malloc(memp_t type)
{
    if (type == MEMP_TCP_PCB && !spare.connections)
        return NULL;
    void *mem = malloc(memp_pools[type]->size);
    if (mem && type == MEMP_TCP_PCB)
        spare.connections--;
    return mem;
}

void memp_free(memp_t type, void *mem)
{
    if (mem && type == MEMP_TCP_PCB)
        spare.connections++;
    free(mem);
}
