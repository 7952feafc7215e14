/* What pcapng's blocks say, once pcapng.c has found where each starts and ends. */
#ifndef TPROBE_CAPTURE_PCAPNG_BLOCK_H
#define TPROBE_CAPTURE_PCAPNG_BLOCK_H

#include "base/array.h"
#include "base/bytes.h"
#include "capture/format.h"

enum block_type {
    BLOCK_INTERFACE = 1,
    BLOCK_OBSOLETE_PACKET = 2,
    BLOCK_SIMPLE_PACKET = 3,
    BLOCK_STATISTICS = 5,
    BLOCK_PACKET = 6,
    BLOCK_JOURNAL = 9,
    BLOCK_SYSDIG_EVENT = 0x204,
    BLOCK_SYSDIG_EVENT_2 = 0x216,
    BLOCK_SYSDIG_EVENT_LARGE = 0x221,
    BLOCK_CUSTOM = 0xbad,
    BLOCK_SECTION = 0x0a0d0d0a,
    BLOCK_CUSTOM_LOCAL = 0x40000bad,
};

struct interface {
    uint32_t link_type, snap_length;
    long double tick;    /* in nanoseconds */
    uint64_t whole_tick; /* the same if it is a whole number, else 0 */
    uint64_t offset;     /* in nanoseconds, modulo 2^64 */
    uint64_t dropped;    /* the most that either of its two counts has reached */
    uint64_t drops_between_packets;
};

struct pcapng {
    struct input *input;
    struct file_counts *counts;
    bool big_endian;
    ARRAY(struct interface) interfaces; /* of this section */
    instant last_time;
};

struct span {
    const uint8_t *bytes;
    uint32_t size;
};

enum step {
    STEP_STOP,
    STEP_ON,
    STEP_FRAME,
};

struct block_reader {
    enum block_type type;
    uint32_t least_body; /* the caller checks it */
    enum step (*read)(struct pcapng *file, struct span body, struct frame *frame);
};

/* NULL for a block that says nothing about packets. */
const struct block_reader *pcapng_block_reader(uint32_t type);

static inline uint32_t load32(const struct pcapng *file, const uint8_t *at)
{
    return file->big_endian ? load_be32(at) : load_le32(at);
}

static inline enum step damaged(struct pcapng *file, const char *how)
{
    ending_fail(&file->input->ending, "is damaged (%s); pcapfix may recover the rest", how);
    return STEP_STOP;
}

#endif
