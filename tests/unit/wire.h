/* Builds frames and files, byte by byte. */
#ifndef TPROBE_TESTS_WIRE_H
#define TPROBE_TESTS_WIRE_H

#include "base/array.h"

#include <stdbool.h>
#include <stdint.h>

struct wire {
    ARRAY(uint8_t) bytes;
    bool little_endian;
};

static inline void wire_number(struct wire *wire, uint64_t value, int size)
{
    for (int i = 0; i < size; i++)
        ARRAY_PUSH(wire->bytes, (uint8_t)(value >> 8 * (wire->little_endian ? i : size - 1 - i)));
}

static inline void wire_bytes(struct wire *wire, const void *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ARRAY_PUSH(wire->bytes, ((const uint8_t *)bytes)[i]);
}

static inline void wire_zeros(struct wire *wire, size_t size)
{
    for (size_t i = 0; i < size; i++)
        ARRAY_PUSH(wire->bytes, 0);
}

/* Pairs of hex digits, with spaces anywhere between pairs. */
static inline void wire_hex(struct wire *wire, const char *hex)
{
    for (; *hex; hex++) {
        if (*hex == ' ')
            continue;
        const char pair[] = {hex[0], hex[1], 0};
        ARRAY_PUSH(wire->bytes, (uint8_t)strtoul(pair, NULL, 16));
        hex++;
    }
}

#endif
