/* The segments of one connection that tprobe made, kept until it closes. Read
 * back, they tell what the prober did to the sender around each ladder. */
#ifndef TPROBE_TRACKING_TRANSCRIPT_H
#define TPROBE_TRACKING_TRANSCRIPT_H

#include "packet/segment.h"
#include "tracking/sender.h"

struct transcript;

/* Starts with a marked SYN. */
struct transcript *transcript_new(const struct segment *syn);
void transcript_free(struct transcript *transcript);

/* Takes every later segment in either direction, and ICMP errors. It keeps a bounded number. */
void transcript_add(struct transcript *transcript, const struct segment *segment);

/* The connection's ladders are the sender's from `first_ladder` on. Fills in
 * their histories, corrects their ends and adds to the sender's observations. */
void transcript_digest(const struct transcript *transcript, struct sender *sender,
                       size_t first_ladder);

#endif
