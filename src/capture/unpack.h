/* gzip and zstd behind one streaming interface. */
#ifndef TPROBE_CAPTURE_UNPACK_H
#define TPROBE_CAPTURE_UNPACK_H

#include "capture/ending.h"

#include <stddef.h>
#include <stdint.h>

enum {
    UNPACK_MAGIC_SIZE = 4
};

/* The bytes from `start` to `end` are filled, and those up to `capacity` are free. */
struct window {
    uint8_t *bytes;
    size_t start, end, capacity;
};

struct unpacker;

/* NULL unless the bytes begin a gzip or zstd stream. */
struct unpacker *unpacker_new(const uint8_t magic[UNPACK_MAGIC_SIZE]);
void unpacker_free(struct unpacker *unpacker);

/* Consumes from `packed` and appends to `plain` until either runs out, or a
 * stream ends. Streams may follow one another. False when one is damaged. */
bool unpacker_run(struct unpacker *unpacker, struct window *packed, struct window *plain,
                  struct ending *ending);

/* Whether the input may end here. */
bool unpacker_is_between_streams(const struct unpacker *unpacker);

#endif
