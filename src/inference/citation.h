/* The frames that a claim rests on. */
#ifndef TPROBE_INFERENCE_CITATION_H
#define TPROBE_INFERENCE_CITATION_H

#include "inference/series.h"

enum {
    CITATION_FRAMES = 8 /* few enough for a reader to open */
};

struct citation {
    uint64_t frames[CITATION_FRAMES];
    size_t count;
};

struct cited_measure {
    struct measure measure;
    struct citation citation;
    /* For a bound that is not simply a gap: the gap in seconds, and how the bound follows. */
    double gap;
    const char *step;
};

void cite_frame(struct citation *citation, uint64_t frame);

/* Cites the two ends of gap `index`, or neither if there is no room for both. */
void cite_gap(struct citation *citation, const struct series *series, size_t index);

#endif
