/* The control for the handshake's measures: a SYN proxy, not the server, answered our SYNs. */
#ifndef TPROBE_INFERENCE_CONTROLS_PROXIED_H
#define TPROBE_INFERENCE_CONTROLS_PROXIED_H

#include "result/result.h"

/* Adds a note, and gives those that are unknown their true reason. */
void attribute_handshake_to_proxy(struct result *result);

#endif
