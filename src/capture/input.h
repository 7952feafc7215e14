/* The bytes of a file or pipe, decompressed if need be, read in order and never twice. */
#ifndef TPROBE_CAPTURE_INPUT_H
#define TPROBE_CAPTURE_INPUT_H

#include "capture/unpack.h"

struct input {
    int descriptor;
    uint64_t position; /* bytes read from the descriptor */
    struct window plain, packed;
    struct unpacker *unpacker; /* or NULL */
    bool exhausted;
    struct ending ending;
};

/* Takes over the descriptor. */
void input_open(struct input *input, int descriptor);
void input_close(struct input *input);

/* The slow half of input_peek(). */
bool input_fill(struct input *input, size_t size);

/* How many bytes can be had without reading. */
static inline size_t input_buffered(const struct input *input)
{
    return input->plain.end - input->plain.start;
}

/* The next `size` bytes, valid until the next peek, or NULL if the input ends first. */
static inline uint8_t *input_peek(struct input *input, size_t size)
{
    if (input_buffered(input) < size && !input_fill(input, size))
        return NULL;
    return input->plain.bytes + input->plain.start;
}

/* Consumes bytes that a peek has returned. */
static inline void input_consume(struct input *input, size_t size)
{
    input->plain.start += size;
}

/* Passes over any number of bytes without holding them. False if the input ends first. */
bool input_skip(struct input *input, size_t size);

/* Moves up to `size` bytes out. Returns 0 at the end. */
size_t input_read(struct input *input, void *bytes, size_t size);

#endif
