#include "capture/pcapng_block.h"

#include <math.h>

enum {
    INTERFACES_MAX = 1 << 16,

    PACKET_FLAGS = 2,
    PACKET_DROPS = 4,
    INTERFACE_RESOLUTION = 9,
    INTERFACE_OFFSET = 14,
    STATISTICS_INTERFACE_DROPS = 5,
    STATISTICS_SYSTEM_DROPS = 7,
};

static uint16_t load16(const struct pcapng *file, const uint8_t *at)
{
    return file->big_endian ? load_be16(at) : load_le16(at);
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

/* Some writers set every bit of a count that they do not know. */
static uint64_t known_count(uint64_t count)
{
    return count >= UINT32_MAX ? 0 : count;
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

/* Statistics and packets may both tell of the same losses. */
static void note_drops(struct pcapng *file, struct interface *interface, uint64_t so_far)
{
    if (so_far > interface->dropped) {
        file->counts->dropped += so_far - interface->dropped;
        interface->dropped = so_far;
    }
}

/* Its counts run from the start of the capture. */
static enum step read_statistics(struct pcapng *file, struct span body, struct frame *frame)
{
    (void)frame;
    const uint32_t index = load32(file, body.bytes);
    const uint64_t dropped = option64(file, body, 12, STATISTICS_INTERFACE_DROPS) +
                             option64(file, body, 12, STATISTICS_SYSTEM_DROPS);
    if (index < file->interfaces.count)
        note_drops(file, &file->interfaces.items[index], dropped);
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

static enum step read_stamped(struct pcapng *file, struct span body, uint32_t index, uint64_t drops,
                              struct frame *frame)
{
    if (index >= file->interfaces.count)
        return damaged(file, "a packet is from an interface that was never described");
    struct interface *interface = &file->interfaces.items[index];
    const uint32_t captured = load32(file, body.bytes + 12);
    if (captured > body.size - 20)
        return damaged(file, "a packet is longer than its block");

    const uint64_t ticks =
        (uint64_t)load32(file, body.bytes + 4) << 32 | load32(file, body.bytes + 8);
    const uint8_t *flags = find_option(file, body, 20 + captured, PACKET_FLAGS, 4);
    const uint32_t direction = flags ? load32(file, flags) & 3 : 0;
    drops += known_count(option64(file, body, 20 + captured, PACKET_DROPS));
    interface->drops_between_packets += drops;
    note_drops(file, interface, interface->drops_between_packets);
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
    return read_stamped(file, body, load32(file, body.bytes), 0, frame);
}

static enum step read_obsolete_packet(struct pcapng *file, struct span body, struct frame *frame)
{
    const uint16_t drops = load16(file, body.bytes + 2);
    return read_stamped(file, body, load16(file, body.bytes), drops == UINT16_MAX ? 0 : drops,
                        frame);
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

static const struct block_reader block_readers[] = {
    {BLOCK_PACKET, 20, read_packet},
    {BLOCK_SECTION, 16, read_section},
    {BLOCK_INTERFACE, 8, read_interface},
    {BLOCK_STATISTICS, 12, read_statistics},
    {BLOCK_SIMPLE_PACKET, 4, read_simple_packet},
    {BLOCK_OBSOLETE_PACKET, 20, read_obsolete_packet},
};

const struct block_reader *pcapng_block_reader(uint32_t type)
{
    for (size_t i = 0; i < COUNT_OF(block_readers); i++) {
        if (block_readers[i].type == type)
            return &block_readers[i];
    }
    return NULL;
}
