/* The analyser: segments in capture order go in, findings about each sender
 * come out. It reads no clock and shares nothing between instances, so a live
 * run and its saved capture give the same result, on any thread. */
#ifndef TPROBE_ANALYSIS_ANALYSIS_H
#define TPROBE_ANALYSIS_ANALYSIS_H

#include "analysis/result.h"
#include "packet/segment.h"

struct analysis;

/* One sender's result, with the evidence that the conformance rules read. */
struct findings;

struct analysis *analysis_new(void);
void analysis_free(struct analysis *analysis);

/* Takes both directions of every connection, and ICMP errors. Keeps no pointer. */
void analysis_add(struct analysis *analysis, const struct segment *segment);

enum {
    ANALYSIS_BATCH_MOST = 32
};

/* The same for up to that many segments, and faster. Payloads are never read. */
void analysis_add_batch(struct analysis *analysis, const struct segment *segments, size_t count);

/* Before the first segment: says that the capture was running then, as another frame shows. */
void analysis_note_running(struct analysis *analysis, instant time);

/* Says that the capture lost packets, which weakens what absence can prove. */
void analysis_note_drops(struct analysis *analysis, uint64_t dropped);

/* Ends the capture. Returns how many senders have a ladder or were probed. */
size_t analysis_finish(struct analysis *analysis);

/* After analysis_finish(): servers in address order, then clients. */
struct findings *analysis_findings(const struct analysis *analysis, size_t index);

/* What is known of one server, which may be nothing. Also works before
 * analysis_finish(), for a progress display, and changes nothing. */
struct findings *analysis_findings_for(const struct analysis *analysis,
                                       const struct endpoint *server);

/* Connections dropped unfinished to stay within the memory limit. */
uint64_t analysis_evicted(const struct analysis *analysis);

/* Frees the findings and hands over their result. They borrow from the
 * analysis, so call this before adding to it or freeing it. */
struct result *findings_release(struct findings *findings);

#endif
