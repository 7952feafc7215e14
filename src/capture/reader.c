#include "capture/reader.h"

#include "base/array.h"

#include <string.h>

#define CONVERT "; convert it with `editcap -F pcapng`"

/* Files that people take for captures, and what to do with each. */
static const struct {
    const char *magic;
    const char *advice;
} lookalikes[] = {
    {"\3757zXZ", "is compressed with xz; pipe it in through `xz -dc`"},
    {"BZh", "is compressed with bzip2; pipe it in through `bzip2 -dc`"},
    {"\x04\x22\x4d\x18", "is compressed with LZ4; pipe it in through `lz4 -dc`"},
    {"\x1f\x8b", "is compressed twice; pipe it in through `gzip -dcf` or `zstd -dc`"},
    {"\x28\xb5\x2f\xfd", "is compressed twice; pipe it in through `gzip -dcf` or `zstd -dc`"},
    {"PK\3\4", "is a zip archive; unpack it first"},
    {"7z\xbc\xaf", "is a 7-Zip archive; unpack it first"},
    {"snoop", "is a snoop capture" CONVERT},
    {"GMBU", "is a Network Monitor capture" CONVERT},
    {"RTSS", "is a Network Monitor capture" CONVERT},
    {"XCP", "is a NetXRay capture" CONVERT},
    {"TRSNIFF", "is a Sniffer capture" CONVERT},
    {"iptrace", "is an AIX iptrace capture" CONVERT},
    {"\177ver", "is an OmniPeek capture" CONVERT},
    {"{", "is JSON, not a capture; `tprobe report` reads saved results"},
};

static const struct file_format *find_format(const uint8_t magic[4])
{
    static const struct file_format *const formats[] = {&pcap_format, &pcapng_format};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i]->has_magic(magic))
            return formats[i];
    }
    return NULL;
}

static const char *explain_refusal(struct input *input)
{
    if (!input_peek(input, 1))
        return "is empty; check that the capture was written";
    for (size_t i = 0; i < COUNT_OF(lookalikes); i++) {
        const size_t size = strlen(lookalikes[i].magic);
        const uint8_t *start = input_peek(input, size);
        if (start && memcmp(start, lookalikes[i].magic, size) == 0)
            return lookalikes[i].advice;
    }
    return "is not a pcap or pcapng capture; record one with `tcpdump -w`";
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
        ending_fail(&input->ending, "%s", explain_refusal(input));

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
