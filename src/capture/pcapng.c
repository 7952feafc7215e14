/* pcapng (draft-ietf-opsawg-pcapng). libpcap refuses files whose interfaces
 * differ in link type or snap length, or whose sections differ in byte order. */
#include "capture/format.h"

#include "base/array.h"
#include "base/bytes.h"

#include <math.h>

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

enum {
    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    BLOCK_HEADER = 8,     /* the type and the length */
    BLOCK_FRAMING = 12,   /* with the length again, at the end */
    BLOCK_MAX = 16 << 20, /* of the blocks that are read rather than skipped */
    INTERFACES_MAX = 1 << 16,

    PACKET_FLAGS = 2,
    INTERFACE_RESOLUTION = 9,
    INTERFACE_OFFSET = 14,
    STATISTICS_INTERFACE_DROPS = 5,
    STATISTICS_SYSTEM_DROPS = 7,
};

struct interface {
    uint32_t link_type, snap_length;
    long double tick;    /* in nanoseconds */
    uint64_t whole_tick; /* the same if it is a whole number, else 0 */
    uint64_t offset;     /* in nanoseconds, modulo 2^64 */
    uint64_t dropped;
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

static uint16_t load16(const struct pcapng *file, const uint8_t *at)
{
    return file->big_endian ? load_be16(at) : load_le16(at);
}

static inline uint32_t load32(const struct pcapng *file, const uint8_t *at)
{
    return file->big_endian ? load_be32(at) : load_le32(at);
}

static enum step damaged(struct pcapng *file, const char *how)
{
    ending_fail(&file->input->ending, "is damaged (%s); pcapfix may recover the rest", how);
    return STEP_STOP;
}

static enum step cut_off(struct pcapng *file)
{
    ending_set(&file->input->ending, ENDING_CUT_OFF);
    return STEP_STOP;
}

/* The value of an option of exactly this size, among those from `at` on; or NULL. */
static const uint8_t *find_option(const struct pcapng *file, struct span body, uint32_t at,
                                  uint16_t code, uint16_t size)
{
    for (at = (at + 3) & ~3U; at + 4 <= body.size;) {
        const uint16_t found = load16(file, body.bytes + at);
        const uint32_t length = load16(file, body.bytes + at + 2);
        at += 4;
        if (found == 0 || length > body.size - at)
            break;
        if (found == code && length == size)
            return body.bytes + at;
        at += (length + 3) & ~3U;
    }
    return NULL;
}

/* 0 if it is absent. */
static uint64_t option64(const struct pcapng *file, struct span body, uint32_t at, uint16_t code)
{
    const uint8_t *value = find_option(file, body, at, code, 8);
    if (!value)
        return 0;
    const uint64_t first = load32(file, value);
    const uint64_t second = load32(file, value + 4);
    return file->big_endian ? first << 32 | second : second << 32 | first;
}

static enum step read_section(struct pcapng *file, struct span body, struct frame *frame)
{
    (void)frame;
    if (load16(file, body.bytes + 4) != 1) {
        ending_fail(&file->input->ending, "is pcapng version %u, and only version 1 can be read",
                    load16(file, body.bytes + 4));
        return STEP_STOP;
    }
    file->interfaces.count = 0;
    return STEP_ON;
}

/* The resolution is a negative power of 10, or with its top bit set, of 2. */
static void set_resolution(struct interface *interface, uint8_t resolution)
{
    interface->tick = SECOND;
    for (int i = 0; i < (resolution & 0x7f); i++)
        interface->tick /= resolution & 0x80 ? 2 : 10;
    const uint64_t whole = (uint64_t)interface->tick;
    interface->whole_tick = (long double)whole == interface->tick ? whole : 0;
}

static enum step read_interface(struct pcapng *file, struct span body, struct frame *frame)
{
    (void)frame;
    if (file->interfaces.count == INTERFACES_MAX)
        return damaged(file, "a section has over 65,536 interfaces");
    struct interface interface = {
        .link_type = load16(file, body.bytes),
        .snap_length = load32(file, body.bytes + 4),
        .offset = option64(file, body, 8, INTERFACE_OFFSET) * SECOND,
    };
    const uint8_t *resolution = find_option(file, body, 8, INTERFACE_RESOLUTION, 1);
    set_resolution(&interface, resolution ? *resolution : 6);
    ARRAY_PUSH(file->interfaces, interface);
    return STEP_ON;
}

/* Its counts run from the start of the capture. */
static enum step read_statistics(struct pcapng *file, struct span body, struct frame *frame)
{
    (void)frame;
    const uint32_t index = load32(file, body.bytes);
    const uint64_t dropped = option64(file, body, 12, STATISTICS_INTERFACE_DROPS) +
                             option64(file, body, 12, STATISTICS_SYSTEM_DROPS);
    if (index < file->interfaces.count && dropped > file->interfaces.items[index].dropped) {
        file->counts->dropped += dropped - file->interfaces.items[index].dropped;
        file->interfaces.items[index].dropped = dropped;
    }
    return STEP_ON;
}

/* Stamps outside 1970 to 2116 are nonsense, and are folded into that range so
 * that no difference of two overflows. */
static instant stamp_time(const struct interface *interface, uint64_t ticks)
{
    const uint64_t time = interface->whole_tick
                              ? ticks * interface->whole_tick
                              : (uint64_t)fmodl((long double)ticks * interface->tick, 0x1p63L);
    return (instant)((time + interface->offset) & (UINT64_MAX >> 2));
}

static enum step read_stamped(struct pcapng *file, struct span body, uint32_t index,
                              struct frame *frame)
{
    if (index >= file->interfaces.count)
        return damaged(file, "a packet is from an interface that was never described");
    const struct interface *interface = &file->interfaces.items[index];
    const uint32_t captured = load32(file, body.bytes + 12);
    if (captured > body.size - 20)
        return damaged(file, "a packet is longer than its block");

    const uint64_t ticks =
        (uint64_t)load32(file, body.bytes + 4) << 32 | load32(file, body.bytes + 8);
    const uint8_t *flags = find_option(file, body, 20 + captured, PACKET_FLAGS, 4);
    const uint32_t direction = flags ? load32(file, flags) & 3 : 0;
    file->last_time = stamp_time(interface, ticks);
    *frame = (struct frame){
        .time = file->last_time,
        .link_type = interface->link_type,
        .interface = index << 2 | direction,
        .bytes = body.bytes + 20,
        .captured = captured,
        .length = load32(file, body.bytes + 16),
    };
    return STEP_FRAME;
}

static enum step read_packet(struct pcapng *file, struct span body, struct frame *frame)
{
    return read_stamped(file, body, load32(file, body.bytes), frame);
}

static enum step read_obsolete_packet(struct pcapng *file, struct span body, struct frame *frame)
{
    return read_stamped(file, body, load16(file, body.bytes), frame);
}

static enum step read_simple_packet(struct pcapng *file, struct span body, struct frame *frame)
{
    if (file->interfaces.count == 0)
        return damaged(file, "a packet is from an interface that was never described");
    const struct interface *interface = &file->interfaces.items[0];
    const uint32_t length = load32(file, body.bytes);
    uint32_t captured = length < body.size - 4 ? length : body.size - 4;
    if (interface->snap_length > 0 && captured > interface->snap_length)
        captured = interface->snap_length;
    file->counts->untimed++;
    *frame = (struct frame){
        .time = file->last_time,
        .link_type = interface->link_type,
        .bytes = body.bytes + 4,
        .captured = captured,
        .length = length,
    };
    return STEP_FRAME;
}

static const struct block_reader {
    enum block_type type;
    uint32_t least_body;
    enum step (*read)(struct pcapng *file, struct span body, struct frame *frame);
} block_readers[] = {
    {BLOCK_PACKET, 20, read_packet},
    {BLOCK_SECTION, 16, read_section},
    {BLOCK_INTERFACE, 8, read_interface},
    {BLOCK_STATISTICS, 12, read_statistics},
    {BLOCK_SIMPLE_PACKET, 4, read_simple_packet},
    {BLOCK_OBSOLETE_PACKET, 20, read_obsolete_packet},
};

static enum step read_block(struct pcapng *file, const struct block_reader *reader, uint32_t size,
                            struct frame *frame)
{
    if (size < BLOCK_FRAMING + reader->least_body)
        return damaged(file, "a block is too short for its type");
    if (size > BLOCK_MAX)
        return damaged(file, "a block is over 16 MiB");
    const uint8_t *block = input_peek(file->input, size);
    if (!block)
        return cut_off(file);
    if (((load32(file, block + size - 4) + 3) & ~3U) != size)
        return damaged(file, "a block's two lengths differ");
    input_consume(file->input, size);
    return reader->read(file, (struct span){block + BLOCK_HEADER, size - BLOCK_FRAMING}, frame);
}

static enum step skip_block(struct pcapng *file, uint32_t type, uint32_t size)
{
    static const uint32_t numbered[] = {BLOCK_JOURNAL,        BLOCK_SYSDIG_EVENT,
                                        BLOCK_SYSDIG_EVENT_2, BLOCK_SYSDIG_EVENT_LARGE,
                                        BLOCK_CUSTOM,         BLOCK_CUSTOM_LOCAL};
    if (size < BLOCK_FRAMING)
        return damaged(file, "a block is too short for its type");
    if (!input_skip(file->input, size))
        return cut_off(file);
    for (size_t i = 0; i < COUNT_OF(numbered); i++)
        file->counts->other_records += type == numbered[i];
    return STEP_ON;
}

static enum step next_block(struct pcapng *file, struct frame *frame)
{
    const uint8_t *header = input_peek(file->input, BLOCK_FRAMING);
    if (!header)
        return input_buffered(file->input) > 0 ? cut_off(file) : STEP_STOP;
    const uint32_t type = load32(file, header);
    if (type == BLOCK_SECTION) {
        file->big_endian = load_be32(header + BLOCK_HEADER) == BYTE_ORDER_MAGIC;
        if (load32(file, header + BLOCK_HEADER) != BYTE_ORDER_MAGIC)
            return damaged(file, "a section has no byte-order mark");
    }
    /* Some writers leave the padding out of the length. */
    const uint32_t size = (load32(file, header + 4) + 3) & ~3U;
    for (size_t i = 0; i < COUNT_OF(block_readers); i++) {
        if (block_readers[i].type == type)
            return read_block(file, &block_readers[i], size, frame);
    }
    return skip_block(file, type, size);
}

static bool next_frame(void *state, struct frame *frame)
{
    enum step step = STEP_ON;
    while (step == STEP_ON)
        step = next_block(state, frame);
    return step == STEP_FRAME;
}

static bool has_magic(const uint8_t magic[4])
{
    return load_be32(magic) == BLOCK_SECTION;
}

static void *open_file(struct input *input, struct file_counts *counts)
{
    struct pcapng *file = memory_new(1, sizeof *file);
    file->input = input;
    file->counts = counts;
    return file;
}

static void close_file(void *state)
{
    struct pcapng *file = state;
    ARRAY_FREE(file->interfaces);
    free(file);
}

const struct format pcapng_format = {has_magic, open_file, next_frame, close_file};
