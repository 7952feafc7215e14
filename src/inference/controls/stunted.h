/* Finds ladders whose backoff our own packets undid, whatever RTO they started from. */
#ifndef TPROBE_INFERENCE_CONTROLS_STUNTED_H
#define TPROBE_INFERENCE_CONTROLS_STUNTED_H

#include "inference/evidence.h"

/* For keep-alives or requests. Keep-alives are judged on ladders that had no requests. */
bool intrusion_stunts_ladders(const struct evidence *evidence, enum intrusion kind);

#endif
