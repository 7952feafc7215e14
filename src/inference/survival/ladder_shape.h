/* How the sender's timeouts grow, and from which RTOs its clients' ladders would start. */
#ifndef TPROBE_INFERENCE_SURVIVAL_LADDER_SHAPE_H
#define TPROBE_INFERENCE_SURVIVAL_LADDER_SHAPE_H

#include "inference/survival/any_client.h"
#include "inference/survival/survival.h"

/* `typical` is the longest ladder from the RTO that prompt ACKs give. */
struct ladder_shape ladder_shape_of(const struct survival_inputs *in, const struct series *typical);

#endif
