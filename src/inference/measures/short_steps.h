/* Steps of a ladder that fall short of a doubling, although no cap held them down. */
#ifndef TPROBE_INFERENCE_MEASURES_SHORT_STEPS_H
#define TPROBE_INFERENCE_MEASURES_SHORT_STEPS_H

#include "inference/evidence.h"

struct short_step {
    bool seen;       /* in most of the ladders that made that step */
    bool confirmed;  /* and in more than a lost packet or a busy machine would explain */
    double from, to; /* its two gaps */
    struct citation citation;
};

/* The one that most ladders bear out. */
struct short_step find_short_step(const struct evidence *evidence, const struct error_model *error);

#endif
