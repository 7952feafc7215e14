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

const struct stall *longest_stall(const struct result *result)
{
    const struct stall *longest = NULL;
    ARRAY_EACH(stall, result->stalls) {
        if (!longest || stall->duration > longest->duration)
            longest = stall;
    }
    return longest;
}

stall_list stalls_copy(const stall_list *stalls)
{
    stall_list copies = {0};
    ARRAY_EACH(stall, *stalls) {
        struct stall copy = *stall;
        copy.frames = (frame_list){0};
        ARRAY_EACH(frame, stall->frames)
            ARRAY_PUSH(copy.frames, *frame);
        ARRAY_PUSH(copies, copy);
    }
    return copies;
}

void stalls_free(stall_list *stalls)
{
    ARRAY_EACH(stall, *stalls)
        ARRAY_FREE(stall->frames);
    ARRAY_FREE(*stalls);
}
