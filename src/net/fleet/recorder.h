/* The thread that saves and analyses frames, judges finished targets and
 * calls the observer. The loop tells it what happened, and it acts in the same
 * order, so the analyses and the saved file hold the very same frames. */
#ifndef TPROBE_NET_FLEET_RECORDER_H
#define TPROBE_NET_FLEET_RECORDER_H

#include "net/fleet/intake.h"

struct recorder;

/* NULL on failure, with errno set. */
struct recorder *recorder_start(const struct fleet *fleet, struct intake *intake);

/* Waits for everything that it was told to be done. Takes NULL. */
void recorder_stop(struct recorder *recorder);

/* These three copy into a batch, and never wait. */
void recorder_add_frame(struct recorder *recorder, struct job *job, const struct frame *frame);
void recorder_end_job(struct recorder *recorder, struct job *job); /* takes it over */
void recorder_add_progress(struct recorder *recorder, struct job *only_job,
                           const struct fleet_progress *progress);

/* Hands over the batch, unless the thread is still busy with the one before. */
void recorder_flush(struct recorder *recorder);

/* Whether so much waits that no target should start. */
bool recorder_is_behind(const struct recorder *recorder);

/* Whether the observer has ended the run. */
bool recorder_gave_up(const struct recorder *recorder);

#endif
