/* Why there is no evidence for a measure or a rule. */
#ifndef TPROBE_INFERENCE_REASONS_H
#define TPROBE_INFERENCE_REASONS_H

#include "inference/evidence.h"

#define NEEDS_PROBE "only a probe can show this; run tprobe probe"
/* conformance/gaps.h replaces this with the cause, where the capture tells it. */
#define NOT_SHOWN "no connection in this run shows it; probe again"
#define NO_SYNACK_RESENT "it never resends a SYN-ACK, as with SYN cookies"

/* The reason, with its remedy, for one that takes `flights` flights of data. `passive` is the
 * reason for a capture that tprobe did not make. */
const char *why_unmeasured(const struct evidence *evidence, unsigned flights, const char *passive);

#endif
