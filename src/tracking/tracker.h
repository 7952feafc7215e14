/* Segments in capture order go in, and each sender's ladders
 * come out. It reads no clock and shares nothing between instances, so a live
 * run and its saved capture give the same result, on any thread. */
#ifndef TPROBE_TRACKING_TRACKER_H
#define TPROBE_TRACKING_TRACKER_H

#include "packet/segment.h"
#include "tracking/sender.h"

struct tracker;

struct tracker *tracker_new(void);
void tracker_free(struct tracker *tracker);

/* Takes both directions of every connection, and ICMP errors. Keeps no pointer. */
void tracker_add(struct tracker *tracker, const struct segment *segment);

/* The same for many segments, each with its flow_hash(), and faster. Payloads are never read. */
void tracker_add_batch(struct tracker *tracker, const struct segment *segments,
                       const uint64_t *hashes, size_t count);

/* Before the first segment: says that the capture was running then, as another frame shows. */
void tracker_note_running(struct tracker *tracker, instant time);

/* Says that the capture lost packets, which weakens what absence can prove. */
void tracker_note_drops(struct tracker *tracker, uint64_t dropped);

/* Ends the capture. Returns how many senders have a ladder or were probed. */
size_t tracker_finish(struct tracker *tracker);

/* After tracker_finish(): servers in address order, then clients. Each can be taken once. */
struct sender tracker_take_sender(struct tracker *tracker, size_t index);

/* What is known of one server, which may be nothing. Also works before
 * tracker_finish(), for a progress display, and changes nothing. */
struct sender tracker_sender_for(const struct tracker *tracker, const struct endpoint *server);

/* Connections dropped unfinished to stay within the memory limit. */
uint64_t tracker_evicted(const struct tracker *tracker);

#endif
