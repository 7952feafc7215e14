/* The stalls that no ladder shows: the peer's window is closed, keep-alives go
 * unanswered, or a timer resends what was lost before it reached the capture. */
#ifndef TPROBE_TRACKING_FLOWS_WAITS_H
#define TPROBE_TRACKING_FLOWS_WAITS_H

#include "result/stall.h"
#include "tracking/flows/flow.h"

/* One closed window, run of keep-alives, or hole. */
struct wait {
    enum stall_cause cause;
    enum ladder_end end;
    bool reset_by_sender;
    bool began_earlier;
    bool held_data;      /* which left as soon as the window opened */
    instant start, last; /* of the first frame and of the latest */
    instant last_through;
    instant last_probe;
    duration first_gap, last_gap; /* the silence before the first probe, and before the latest */
    duration rtt;  /* for which a closed window holds up nothing that the path would not */
    position hole; /* its first byte */
    unsigned probes;
    frame_list frames;
};

struct waits {
    struct wait latest; /* none while it has no frames */
    ARRAY(struct wait) earlier;
};

void waits_free(struct waits *waits);

/* The peer has just closed the stream's window. */
void waits_window_closed(struct stream *stream, const struct segment *segment, duration rtt);

/* A timer has resent the stream's oldest byte, which the capture had not shown. */
void waits_hole_filled(struct stream *stream, const struct segment *segment);

/* Takes a segment of the stream's sender, before the stream does. `silence` is the
 * time since the connection's last. It matters only where there are waits, or
 * where it repeats the last byte. */
void waits_sent(struct stream *stream, const struct segment *segment, duration silence);

/* Both need waits. The first takes a segment of the peer, after the stream has. */
void waits_heard(struct stream *stream, const struct segment *segment);
void waits_reset(struct stream *stream, bool by_sender, const struct segment *segment);

/* Whether it held the sender up. Most are an answered keep-alive, or a moment's flow control. */
bool wait_is_stall(const struct wait *wait);

#endif
