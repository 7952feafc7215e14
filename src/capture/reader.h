/* The frames of one capture file, whatever its format and compression. */
#ifndef TPROBE_CAPTURE_READER_H
#define TPROBE_CAPTURE_READER_H

#include "capture/format.h"

struct reader {
    struct input input; /* its ending says why there are no more frames */
    struct file_counts counts;
    const struct file_format *format; /* NULL when the file is no capture */
    void *state;
};

/* Takes over the descriptor. A file that is no capture has no frames, and a failed ending. */
struct reader *reader_open(int descriptor);
void reader_close(struct reader *reader);

/* Sets all but the frame's number. Its bytes last until the next call. */
static inline bool reader_next(struct reader *reader, struct frame *frame)
{
    return reader->state && reader->format->next(reader->state, frame);
}

/* Whether a file that starts with these bytes is a capture, or compressed as one may be. */
bool reader_recognises(const uint8_t magic[4]);

#endif
