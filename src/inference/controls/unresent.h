/* Tells a sender that never resends from one that was not given the time to. */
#ifndef TPROBE_INFERENCE_CONTROLS_UNRESENT_H
#define TPROBE_INFERENCE_CONTROLS_UNRESENT_H

#include "inference/evidence.h"

struct unresent find_unresent(const struct evidence *evidence);

#endif
