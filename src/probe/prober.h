/* Runs every experiment against one target. It makes no system call and reads
 * no clock: time and segments come in, segments and a deadline go out. It only
 * provokes; the analyser reads the outcome from the captured packets. */
#ifndef TPROBE_PROBE_PROBER_H
#define TPROBE_PROBE_PROBER_H

#include "packet/segment.h"
#include "probe/plan.h"
#include "result/result.h"

/* How many source ports a prober should be given. Probers may share them. */
enum {
    PROBER_PORTS = 128
};

struct prober_link {
    void *context;

    /* Puts a segment on the wire now. Its time, frame, ttl, ip_id and vantage
     * are unset. Returns 0, or the errno of a local failure. Must not call
     * back into the prober. */
    int (*send)(void *context, const struct segment *segment);

    /* Asks to open a connection that will send about `packets` packets.
     * Returns `now` or earlier to allow it, else when to ask again. NULL allows all. */
    instant (*admit)(void *context, instant now, unsigned packets);
};

struct prober_setup {
    struct plan plan;
    struct endpoint target;
    struct address source;
    const uint16_t *ports; /* borrowed; the local kernel must stay silent on them */
    size_t port_count;
    uint64_t seed;
    struct prober_link link;
};

struct prober;

/* Sends nothing until woken. --max-time counts from its first SYN. */
struct prober *prober_new(const struct prober_setup *setup, instant now);
void prober_free(struct prober *prober);

/* Takes every captured segment to or from the target, our own too, and ICMP
 * errors that quote ours. `now` is on the same time line as segment->time. */
void prober_receive(struct prober *prober, const struct segment *segment, instant now);

/* When to call prober_wake(). Any other call may change it. NEVER once done. */
instant prober_deadline(const struct prober *prober);
void prober_wake(struct prober *prober, instant now);

/* Resets every open connection and ends the run. */
void prober_stop(struct prober *prober, instant now);

/* Once done, keep capturing for a moment: its last resets are still on their way to the capture. */
bool prober_done(const struct prober *prober);

/* Adds to the target's result what only the prober knows: a failure such as
 * "refused", "no_answer", "unreachable", "blocked" or "no_data", and notes. */
void prober_annotate(const struct prober *prober, struct result *result);

struct prober_progress {
    unsigned finished, total; /* connections */
    const char *waiting_for;  /* a literal, such as "the data ladder"; NULL once done */
    unsigned resends;         /* seen so far on that connection */
    instant next_resend;      /* when the next is due, or NEVER */
};

struct prober_progress prober_progress(const struct prober *prober);

#endif
