/* Ends a prober's connections, and acts on what each end shows. */
#ifndef TPROBE_PROBE_CLOSING_H
#define TPROBE_PROBE_CLOSING_H

#include "probe/run.h"

/* Takes a trial whose script has ended, or has met trial->setback. It may end the run. */
void closing_end_attempt(struct prober *prober, struct trial *trial, instant now);

/* Ends an attempt by our own choice. */
void closing_abandon(struct prober *prober, struct trial *trial, enum setback setback, instant now);

/* Restarts the trials that should make way under the present limit. */
void closing_shed_surplus(struct prober *prober, instant now);

/* Resets the connections that linger, once they need not. */
void closing_review_host_cache(struct prober *prober, instant now);

/* The window for an RST that gives that reason: see packet/setback.h. */
uint16_t closing_parting(const struct prober *prober, enum setback setback);

/* Resets every trial's connection, and leaves the trial at its stage. */
void closing_reset_trials(struct prober *prober, enum setback setback, instant now);

/* Ends the trials, giving `ending` as the reason. The run then ends with the closing check
 * (vigil.h), unless it was interrupted or the target never answered. */
void closing_end_run(struct prober *prober, enum setback ending, instant now);

#endif
