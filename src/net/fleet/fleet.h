/* A live run against any number of targets, on three threads:
 *
 *   intake ──jobs──▶ loop ──frames, endings──▶ recorder ──▶ results
 *   names, routes    captures, sends, keeps    analyses, judges,
 *      ▲             the deadlines             writes files  │
 *      └────────────── room for one more target ─────────────┘
 *
 * Whatever can block or take long is on the outer two, so the loop keeps time. */
#ifndef TPROBE_NET_FLEET_FLEET_H
#define TPROBE_NET_FLEET_FLEET_H

#include "capture/writer.h"
#include "conformance/conformance.h"
#include "net/fleet/lateness.h"
#include "net/targets/locator.h"
#include "net/wire/sockets.h"

/* The status of a result that a signal cut short, in a run that can be resumed. */
#define FLEET_INTERRUPTED "interrupted"

struct fleet_progress {
    duration elapsed;
    size_t finished, running, total; /* targets */
    uint64_t packets_sent;

    /* In a run of one target only, once it has begun. */
    struct prober_progress prober; /* its next_resend counts from the start, as `elapsed` does */
    const struct result *known;    /* or NULL */
};

/* Called on the recorder's thread, one call at a time. */
struct fleet_observer {
    void *context;
    /* Takes over the result of the list's target `index`; NULL for a duplicate. False ends the run.
     */
    bool (*result)(void *context, size_t index, struct result *result);
    void (*warning)(void *context, const char *sentence);
    void (*progress)(void *context, const struct fleet_progress *progress); /* or NULL */
};

struct fleet {
    struct plan plan; /* its service is completed for each target */
    enum standard standard;
    size_t parallel;
    double rate;
    uint64_t seed;
    size_t target_count;
    bool resumable;
    struct locator *locator;
    struct sockets *sockets;
    struct capture_writer *writer; /* or NULL; its failures wait for whoever closes it */
    int signals;                   /* from fleet_catch_signals() */
    struct fleet_observer observer;
};

struct fleet_totals {
    bool interrupted;
    duration elapsed;
    size_t begun, probed, cut_short;                             /* targets */
    uint64_t packets_sent, bytes_sent, most_packets, most_bytes; /* the most to one target */
    uint64_t captured, dropped;
    struct lateness lateness; /* of the ACKs that were sent at a deadline */
};

/* Turns SIGINT, SIGTERM and SIGHUP into a descriptor, for this thread and all
 * later ones. Call it before there is a second thread. */
int fleet_catch_signals(void);

/* Returns when every target has its result, or after a signal, when those under way have. */
bool fleet_run(const struct fleet *fleet, struct fleet_totals *totals, struct error *error);

#endif
