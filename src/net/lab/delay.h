/* The frames that are on their way along one direction of a path. */
#ifndef TPROBE_NET_LAB_DELAY_H
#define TPROBE_NET_LAB_DELAY_H

#include "net/lab/path.h"
#include "net/lab/ring.h"

struct delay_line {
    const struct path_settings *path;
    struct path_lane lane;
    struct delayed *first, *last;
    size_t queued;
};

/* The two directions of a path, which must outlast them. */
void delay_start_pair(struct delay_line lines[2], const struct path_settings *path);

/* Draws whether the path loses the next frame. */
bool delay_loses(struct delay_line *line);

/* A frame enters at its time. One that is `lost` still comes out, so that a capture can show it. */
void delay_put(struct delay_line *line, const struct ring_frame *frame, bool lost);

/* When the next frame comes out; or NEVER. */
instant delay_next(const struct delay_line *line);

/* Takes the next frame if it is due by `now`. Its time is then when it was due. */
bool delay_take(struct delay_line *line, instant now, struct ring_frame *frame, bool *lost);

void delay_clear(struct delay_line *line);

#endif
