#include "result/stall.h"

const char *const stall_cause_names[STALL_CAUSE_COUNT] = {"timeout", "closed_window", "keepalive"};
const char *const stall_ender_names[ENDER_COUNT] = {NULL, "sender", "peer"};

int stall_compare(const void *left, const void *right)
{
    const struct stall *a = left;
    const struct stall *b = right;
    if (a->start < b->start || a->start > b->start)
        return a->start < b->start ? -1 : 1;
    const int order = endpoint_compare(&a->src, &b->src);
    return order != 0 ? order : endpoint_compare(&a->dst, &b->dst);
}

int stall_compare_lengths(const void *left, const void *right)
{
    const struct stall *a = *(const struct stall *const *)left;
    const struct stall *b = *(const struct stall *const *)right;
    if (a->duration < b->duration || a->duration > b->duration)
        return a->duration > b->duration ? -1 : 1;
    return stall_compare(a, b);
}

const struct stall *longest_stall(const struct result *result)
{
    const struct stall *longest = NULL;
    ARRAY_EACH(stall, result->stalls) {
        if (!longest || stall->duration > longest->duration)
            longest = stall;
    }
    return longest;
}

void stalls_append(stall_list *stalls, const stall_list *more)
{
    ARRAY_EACH(stall, *more) {
        struct stall copy = *stall;
        const size_t count = copy.frames.capacity = copy.frames.count;
        copy.frames.items = memory_new(count, sizeof(uint64_t));
        for (size_t i = 0; i < count; i++)
            copy.frames.items[i] = stall->frames.items[i];
        ARRAY_PUSH(*stalls, copy);
    }
}

stall_list stalls_copy(const stall_list *stalls)
{
    stall_list copies = {0};
    stalls_append(&copies, stalls);
    return copies;
}

void stalls_free(stall_list *stalls)
{
    ARRAY_EACH(stall, *stalls)
        ARRAY_FREE(stall->frames);
    ARRAY_FREE(*stalls);
}
