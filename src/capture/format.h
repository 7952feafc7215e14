/* What a file format gives the reader. */
#ifndef TPROBE_CAPTURE_FORMAT_H
#define TPROBE_CAPTURE_FORMAT_H

#include "capture/input.h"
#include "packet/frame.h"

/* What a file holds besides its frames. */
struct file_counts {
    uint64_t other_records; /* no packets, yet Wireshark numbers them */
    uint64_t untimed;       /* frames without a stamp, which take the one before */
    uint64_t dropped;       /* packets that the capturing program says it lost */
};

struct file_format {
    bool (*has_magic)(const uint8_t magic[4]);

    /* Returns the state that the others take, or NULL with the input's ending set. */
    void *(*open)(struct input *input, struct file_counts *counts);

    /* Sets all but the frame's number. At the end, sets the input's ending and returns false. */
    bool (*next)(void *state, struct frame *frame);

    void (*close)(void *state);
};

extern const struct file_format pcap_format;
extern const struct file_format pcapng_format;

#endif
