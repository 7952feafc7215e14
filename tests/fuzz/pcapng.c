/* A capture file through the reader: pcapng above all, but also pcap, gzip and zstd. */
#include "fuzz.h"

#include "capture/pcapng_block.h"
#include "capture/reader.h"

enum {
    FRAMES_MAX = 10000 /* a few compressed bytes can stand for millions */
};

static void touch(const struct frame *frame)
{
    REQUIRE(frame->time >= 0);
    free(fuzz_copy(frame->bytes, frame->captured));
}

static void read_as_file(const uint8_t *data, size_t size)
{
    struct reader *reader = reader_open(fuzz_file(data, size));
    struct frame frame;
    for (int i = 0; i < FRAMES_MAX && reader_next(reader, &frame); i++)
        touch(&frame);
    const struct ending *ending = &reader->input.ending;
    REQUIRE((ending->kind == ENDING_FAILED) == (ending->cause.message[0] != '\0'));
    reader_close(reader);
}

/* The reader's large buffer would hide a read past a block's end, so give each its own. */
static void read_block_by_block(const uint8_t *data, size_t size)
{
    struct input input = {0};
    struct file_counts counts = {0};
    struct pcapng file = {.input = &input, .counts = &counts};
    for (size_t at = 0, length = 0; at + 12 <= size; at += length) {
        length = load_le32(data + at + 4) & ~3U;
        if (length < 12 || length > size - at)
            break;
        const struct block_reader *reader = pcapng_block_reader(load_le32(data + at));
        if (!reader || length - 12 < reader->least_body)
            continue;
        uint8_t *body = fuzz_copy(data + at + 8, length - 12);
        struct frame frame;
        if (reader->read(&file, (struct span){body, (uint32_t)length - 12}, &frame) == STEP_FRAME)
            touch(&frame);
        free(body);
    }
    ARRAY_FREE(file.interfaces);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_as_file(data, size);
    read_block_by_block(data, size);
    return 0;
}
