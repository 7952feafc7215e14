/* Trials with nothing in flight. */
#ifndef TPROBE_PROBE_SURVIVAL_WAITING_H
#define TPROBE_PROBE_SURVIVAL_WAITING_H

#include "probe/experiment.h"

/* What the variant of every connection that waits has. */
#define WAITING_SHAPE .supply = 1, .packets = 20, .shape = SHAPE_WIDE, .request = REQUEST_BRIEF

/* For an outage of trial->outage, or one without end if that is 0. */
extern const struct step waiting_script[];

void prepare_waiting(struct trial *trial, struct offer *offer);

/* Leaves the trial out if the service never stops sending. */
enum readiness waiting_is_ready(const struct trial *trial);

#endif
