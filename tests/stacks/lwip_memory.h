/* Gives Debian's lwIP the fixed pool and heap of a small device.
 *
 * That build takes everything from malloc. This module replaces its four allocation functions,
 * so lwIP meets a shortage where a device's build would, and its own code decides what follows. */
#ifndef TESTS_STACKS_LWIP_MEMORY_H
#define TESTS_STACKS_LWIP_MEMORY_H

#include <stddef.h>

#include <lwip/pbuf.h>

/* As MEMP_NUM_TCP_PCB and MEM_SIZE would. Without this call there is no limit. */
void lwip_memory_limit(size_t connections, size_t heap_bytes);

/* A buffer for a received frame. A device has a pool for those, so it is not taken from the heap.
 */
struct pbuf *lwip_memory_receive_buffer(u16_t size);

#endif
