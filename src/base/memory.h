/* Allocation that cannot fail. Every input is bounded, so an exhausted heap
 * is the machine's fault and aborts with a message. Release with free(). */
#ifndef TPROBE_BASE_MEMORY_H
#define TPROBE_BASE_MEMORY_H

#include <stddef.h>
#include <stdlib.h>

/* Returns what a library allocated, or aborts if that is NULL. */
void *memory_checked(void *block) __attribute__((returns_nonnull));

/* Zeroed. */
void *memory_new(size_t count, size_t size) __attribute__((returns_nonnull));
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *memory_copy_text(const char *text) __attribute__((returns_nonnull));

#endif
