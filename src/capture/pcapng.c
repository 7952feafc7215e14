/* pcapng (draft-ietf-opsawg-pcapng). libpcap refuses files whose interfaces
 * differ in link type or snap length, or whose sections differ in byte order. */
#include "capture/pcapng_block.h"

enum {
    BYTE_ORDER_MAGIC = 0x1a2b3c4d,
    BLOCK_HEADER = 8,     /* the type and the length */
    BLOCK_FRAMING = 12,   /* with the length again, at the end */
    BLOCK_MAX = 16 << 20, /* of the blocks that are read rather than skipped */
};

static enum step cut_off(struct pcapng *file)
{
    ending_set(&file->input->ending, ENDING_CUT_OFF);
    return STEP_STOP;
}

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
    const struct block_reader *reader = pcapng_block_reader(type);
    return reader ? read_block(file, reader, size, frame) : skip_block(file, type, size);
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

const struct file_format pcapng_format = {has_magic, open_file, next_frame, close_file};
