/* Trials with a short reply in flight. */
#ifndef TPROBE_PROBE_SURVIVAL_REPLY_H
#define TPROBE_PROBE_SURVIVAL_REPLY_H

#include "probe/experiment.h"

extern const struct step reply_script[];

void prepare_reply(struct trial *trial, struct offer *offer);

/* A `prepare` hook. A service that closes after one long reply has not closed in the middle of it,
 * so this asks for a short one, after which it has. */
void prefer_short_reply(struct trial *trial, struct offer *offer);

#endif
