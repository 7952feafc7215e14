#include "capture/reader.h"

#include "base/array.h"
#include "capture/lookalike.h"

static const struct file_format *find_format(const uint8_t magic[4])
{
    static const struct file_format *const formats[] = {&pcap_format, &pcapng_format};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i]->has_magic(magic))
            return formats[i];
    }
    return NULL;
}

struct reader *reader_open(int descriptor)
{
    struct reader *reader = memory_new(1, sizeof *reader);
    struct input *input = &reader->input;
    input_open(input, descriptor);
    const uint8_t *magic = input_peek(input, 4);
    reader->format = magic ? find_format(magic) : NULL;
    if (reader->format)
        reader->state = reader->format->open(input, &reader->counts);
    else
        ending_fail(&input->ending, "%s", lookalike_explain(input));

    if (!reader->state && input->ending.kind == ENDING_CUT_OFF) {
        input->ending.kind = ENDING_CLEAN;
        ending_fail(&input->ending, "is cut off before the end of its header; copy it again "
                                    "from its source");
    }
    return reader;
}

void reader_close(struct reader *reader)
{
    if (reader->state)
        reader->format->close(reader->state);
    input_close(&reader->input);
    free(reader);
}

bool reader_recognises(const uint8_t magic[4])
{
    struct unpacker *unpacker = unpacker_new(magic);
    const bool is_packed = unpacker != NULL;
    unpacker_free(unpacker);
    return is_packed || find_format(magic);
}
