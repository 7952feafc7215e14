#include "base/memory.h"

#include <stdio.h>
#include <string.h>

void *memory_checked(void *block)
{
    if (!block) {
        fputs("tprobe: out of memory\n", stderr);
        abort();
    }
    return block;
}

void *memory_new(size_t count, size_t size)
{
    return memory_checked(calloc(count ? count : 1, size));
}

void *memory_resize(void *block, size_t count, size_t size)
{
    return memory_checked(reallocarray(block, count ? count : 1, size));
}

char *memory_copy_text(const char *text)
{
    return memory_checked(strdup(text));
}
