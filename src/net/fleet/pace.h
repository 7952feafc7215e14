/* Holds a run to --rate by delaying the start of targets and connections,
 * each charged the packets that it will send. Nothing under way is delayed.
 *
 * Targets are spaced by their whole cost, so that one which has begun, and
 * whose --max-time runs, seldom has to wait for its connections. */
#ifndef TPROBE_NET_FLEET_PACE_H
#define TPROBE_NET_FLEET_PACE_H

#include "base/time.h"

struct pace {
    double rate;                            /* packets a second */
    instant targets_paid, connections_paid; /* when what was admitted is paid off */
    instant targets_held, connections_held; /* until when, because the loop was behind */
    instant queue_end;                      /* the last time that a refusal named */
};

struct pace pace_start(double rate, instant now);

/* When the next target may start. */
instant pace_next_target(const struct pace *pace);
void pace_charge_target(struct pace *pace, instant now, uint64_t packets);

/* Hands back what a target that ended early, such as a dead host, did not use. */
void pace_refund_target(struct pace *pace, instant now, uint64_t packets);

/* Returns `now` and charges the packets, or returns when to ask again. */
instant pace_admit_connection(struct pace *pace, instant now, unsigned packets);

/* The loop is so far behind. New work waits in proportion, and new targets longest. */
void pace_hold(struct pace *pace, instant now, duration lag);

/* A list of like targets, under --rate and --parallel. */
struct workload {
    uint64_t targets, parallel;
    double packets; /* that each is charged */
    double seconds; /* that each takes */
};

/* Seconds until the last has finished, on a machine that keeps up. */
double pace_forecast(double rate, struct workload work);

#endif
