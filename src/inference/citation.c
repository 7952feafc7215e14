#include "inference/citation.h"

void cite_frame(struct citation *citation, uint64_t frame)
{
    for (size_t i = 0; i < citation->count; i++)
        if (citation->frames[i] == frame)
            return;
    if (citation->count < CITATION_FRAMES)
        citation->frames[citation->count++] = frame;
}

void cite_gap(struct citation *citation, const struct series *series, size_t index)
{
    if (citation->count + 2 > CITATION_FRAMES)
        return;
    const struct rung *timeout = &series->ladder->rungs.items[series->rung + index];
    cite_frame(citation, timeout[-1].frame);
    cite_frame(citation, timeout->frame);
}
