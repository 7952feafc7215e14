/* pcap (draft-ietf-opsawg-pcap). Frames are used where they were read to: libpcap's copying
 * and stdio would take longer than all the analysis. */
#include "capture/format.h"

#include "base/array.h"
#include "base/bytes.h"
#include "capture/lookalike.h"

enum {
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    MODIFIED_RECORD_HEADER = 24,
    CAPTURED_MOST = 262144,  /* libpcap's limit, which every writer keeps to */
    LINK_TYPE_MASK = 0xffff, /* the bits above tell of a frame check sequence */
    RECORDS_TRIED = 8,
    SECONDS_APART_MOST = 24 * 60 * 60, /* between the first records of a file that is read right */
};

struct pcap_file {
    struct input *input;
    bool big_endian;
    bool lengths_may_be_swapped; /* as they were before version 2.4 */
    uint32_t record_header;
    duration tick;
    uint32_t link_type;
};

static const struct kind {
    uint32_t magic, record_header;
    duration tick;
} kinds[] = {
    {0xa1b2c3d4, RECORD_HEADER, MICROSECOND},
    {0xa1b23c4d, RECORD_HEADER, 1},
    {0xa1b2cd34, MODIFIED_RECORD_HEADER, MICROSECOND}, /* Alexey Kuznetzov's */
};

/* These lengthened the record header, and left the magic number as it was. */
static const struct {
    uint32_t usual_header, record_header;
    const char *name;
} variants[] = {
    {RECORD_HEADER, 20, "Nokia's"},
    {RECORD_HEADER, 24, "Red Hat 6.1's"},
    {MODIFIED_RECORD_HEADER, 28, "SuSE 6.3's"},
};

static const struct kind *kind_of(const uint8_t magic[4])
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (load_le32(magic) == kinds[i].magic || load_be32(magic) == kinds[i].magic)
            return &kinds[i];
    }
    return NULL;
}

static bool has_magic(const uint8_t magic[4])
{
    return kind_of(magic) != NULL;
}

static inline uint32_t load32(const struct pcap_file *file, const uint8_t *at)
{
    return file->big_endian ? load_be32(at) : load_le32(at);
}

static uint16_t load16(const struct pcap_file *file, const uint8_t *at)
{
    return file->big_endian ? load_be16(at) : load_le16(at);
}

/* How many of the first records make sense with headers of this size; -1 if one does not.
 * It reads nothing more, so that a pipe is not waited on. */
static int count_sensible(const struct pcap_file *file, uint32_t record_header)
{
    const size_t size = input_buffered(file->input);
    const uint8_t *bytes = input_peek(file->input, size);
    int count = 0;
    for (size_t at = 0; count < RECORDS_TRIED && at + RECORD_HEADER <= size; count++) {
        const int64_t apart = (int64_t)load32(file, bytes + at) - load32(file, bytes);
        const uint32_t captured = load32(file, bytes + at + 8);
        if (llabs(apart) > SECONDS_APART_MOST ||
            load32(file, bytes + at + 4) * file->tick >= SECOND || captured > CAPTURED_MOST ||
            captured > load32(file, bytes + at + 12))
            return -1;
        at += record_header + captured;
    }
    return count;
}

/* Whose variant the records are in, or NULL. */
static const char *variant_of(const struct pcap_file *file)
{
    /* AIX gave version 2.2 nanoseconds, and SNMP's numbers for Ethernet, FDDI and loopback. */
    if (file->lengths_may_be_swapped &&
        (file->link_type == 6 || file->link_type == 15 || file->link_type == 24))
        return "AIX's";
    if (count_sensible(file, file->record_header) >= 0)
        return NULL;
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        if (variants[i].usual_header == file->record_header &&
            count_sensible(file, variants[i].record_header) > 1)
            return variants[i].name;
    }
    return NULL;
}

/* The snap length is not heeded: some writers understate it. */
static void *open_file(struct input *input, struct file_counts *counts)
{
    (void)counts;
    const uint8_t *header = input_peek(input, FILE_HEADER);
    if (!header) {
        ending_set(&input->ending, ENDING_CUT_OFF);
        return NULL;
    }
    const struct kind *kind = kind_of(header);
    struct pcap_file file = {.input = input,
                             .big_endian = load_be32(header) == kind->magic,
                             .record_header = kind->record_header,
                             .tick = kind->tick};
    const unsigned major = load16(&file, header + 4);
    const unsigned minor = load16(&file, header + 6);
    file.lengths_may_be_swapped = minor < 4;
    file.link_type = load32(&file, header + 20) & LINK_TYPE_MASK;
    input_consume(input, FILE_HEADER);

    const unsigned dg_ux_major = 543;
    const char *variant = variant_of(&file);
    if (major != 2 && major != dg_ux_major) {
        ending_fail(&input->ending, "is pcap version %u.%u, which cannot be read" CONVERT_ADVICE,
                    major, minor);
        return NULL;
    }
    if (variant) {
        ending_fail(&input->ending, "is in %s old variant of pcap" CONVERT_ADVICE, variant);
        return NULL;
    }
    struct pcap_file *state = memory_new(1, sizeof *state);
    *state = file;
    return state;
}

static bool next_frame(void *state, struct frame *frame)
{
    const struct pcap_file *file = state;
    struct input *input = file->input;
    const uint8_t *record = input_peek(input, file->record_header);
    if (!record)
        return input_buffered(input) > 0 && ending_set(&input->ending, ENDING_CUT_OFF);
    uint32_t captured = load32(file, record + 8);
    uint32_t length = load32(file, record + 12);
    if (file->lengths_may_be_swapped && captured > length) {
        captured = length;
        length = load32(file, record + 8);
    }
    if (captured > CAPTURED_MOST)
        return ending_fail(&input->ending,
                           "is damaged (a packet is over %d bytes); pcapfix may recover the rest",
                           CAPTURED_MOST);
    record = input_peek(input, file->record_header + captured);
    if (!record)
        return ending_set(&input->ending, ENDING_CUT_OFF);
    input_consume(input, file->record_header + captured);

    frame->time = load32(file, record) * SECOND + load32(file, record + 4) * file->tick;
    frame->link_type = file->link_type;
    frame->interface = 0;
    frame->bytes = record + file->record_header;
    frame->captured = captured;
    frame->length = length;
    return true;
}

const struct file_format pcap_format = {has_magic, open_file, next_frame, free};
