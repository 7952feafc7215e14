/* Takes one connection through its script. */
#ifndef TPROBE_PROBE_TRIAL_H
#define TPROBE_PROBE_TRIAL_H

#include "probe/experiment.h"

/* Sends the SYN of a new attempt. */
void trial_open(struct trial *trial, struct wire *wire, const struct request_set *set,
                const struct endpoint ends[2], instant now);

/* Whether its next attempt would have a narrow window, and so leave a long reply waiting. */
bool trial_would_be_narrow(const struct trial *trial);

/* Whether its present or next attempt leaves unread a reply that may be too long for the server's
 * buffers, so that a worker waits with the rest. */
bool trial_may_hold_worker(const struct trial *trial);

/* Whether it is a download, which stalls for as long as it can. */
static inline bool trial_is_download(const struct trial *trial)
{
    return trial->variant->request == REQUEST_WHOLE;
}

/* Runs the script as far as it goes now. While it waits, trial->wake says until when.
 * If it is spoiled, trial->setback says why. */
enum outcome trial_advance(struct trial *trial, instant now);

#endif
