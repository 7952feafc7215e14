/* The timed loop's state, shared by its two halves: loop.c waits for events,
 * and drive.c applies them to jobs. */
#ifndef TPROBE_NET_FLEET_LOOP_H
#define TPROBE_NET_FLEET_LOOP_H

#include "net/fleet/pace.h"
#include "net/fleet/recorder.h"
#include "net/wire/copies.h"
#include "net/wire/timeline.h"

struct loop {
    const struct fleet *fleet;
    struct fleet_totals *totals;
    struct recorder *recorder;
    struct timeline timeline;
    struct pace pace;
    struct table jobs; /* those that run, by the target's address and port */
    struct deadlines deadlines;
    struct cue cue; /* of the event being served */
    bool stopping;  /* no job may begin */
    struct copy_filter copies;
};

/* Each of these may hand the job to the recorder, and then it is no longer the loop's. */
void drive_start(struct loop *loop, struct job *job);
void drive_wake(struct loop *loop, struct job *job, instant due);

/* Cuts a job short, and resets its connections. It ends at a later deadline. */
void drive_interrupt(struct loop *loop, struct job *job);

/* A tap_reader whose context is the loop. */
void drive_frame(void *context, struct tap_point point, struct frame *frame);

#endif
