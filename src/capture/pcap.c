/* pcap in all its variants, read by libpcap from a stream over our input. */
#include "capture/format.h"

#include "base/bytes.h"
#include "base/memory.h"

#include <pcap/pcap.h>
#include <stdio_ext.h>
#include <string.h>

enum {
    FILE_HEADER = 24,
    SNAP_LENGTH_AT = 16,
};

struct pcap_file {
    struct input *input;
    pcap_t *pcap;
    uint32_t link_type;
    char buffer[64 * 1024];
};

static bool is_magic(uint32_t magic)
{
    /* Microseconds, nanoseconds, and Alexey Kuznetzov's longer records. */
    return magic == 0xa1b2c3d4 || magic == 0xa1b23c4d || magic == 0xa1b2cd34;
}

static bool has_magic(const uint8_t magic[4])
{
    return is_magic(load_le32(magic)) || is_magic(load_be32(magic));
}

static ssize_t read_stream(void *input, char *bytes, size_t size)
{
    return (ssize_t)input_read(input, bytes, size);
}

static void *open_file(struct input *input, struct file_counts *counts)
{
    (void)counts;
    uint8_t *header = input_peek(input, FILE_HEADER);
    if (!header) {
        ending_set(&input->ending, ENDING_CUT_OFF);
        return NULL;
    }
    /* Some writers understate the snap length, and libpcap would cut frames to it. */
    memset(header + SNAP_LENGTH_AT, 0, 4);

    struct pcap_file *file = memory_new(1, sizeof *file);
    FILE *stream =
        memory_checked(fopencookie(input, "rb", (cookie_io_functions_t){.read = read_stream}));
    setvbuf(stream, file->buffer, _IOFBF, sizeof file->buffer);
    __fsetlocking(stream, FSETLOCKING_BYCALLER); /* locking costs more than the reading */

    char cause[PCAP_ERRBUF_SIZE];
    file->pcap =
        pcap_fopen_offline_with_tstamp_precision(stream, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (!file->pcap) {
        ending_fail(&input->ending,
                    "is a kind of pcap that cannot be read (%s); convert it with "
                    "`editcap -F pcapng`",
                    cause);
        fclose(stream);
        free(file);
        return NULL;
    }
    file->input = input;
    file->link_type = (uint32_t)pcap_datalink(file->pcap);
    return file;
}

static bool next_frame(void *state, struct frame *frame)
{
    struct pcap_file *file = state;
    struct pcap_pkthdr *header = NULL;
    const int status = pcap_next_ex(file->pcap, &header, &frame->bytes);
    if (status == PCAP_ERROR_BREAK)
        return false;
    if (status != 1 && feof(pcap_file(file->pcap)))
        return ending_set(&file->input->ending, ENDING_CUT_OFF);
    if (status != 1)
        return ending_fail(&file->input->ending, "is damaged (%s); pcapfix may recover the rest",
                           pcap_geterr(file->pcap));

    /* The file's seconds are unsigned, but some versions of libpcap turn negative in 2038. */
    frame->time = (uint32_t)header->ts.tv_sec * SECOND + (uint32_t)header->ts.tv_usec;
    frame->link_type = file->link_type;
    frame->interface = 0;
    frame->captured = header->caplen;
    frame->length = header->len;
    return true;
}

static void close_file(void *state)
{
    struct pcap_file *file = state;
    pcap_close(file->pcap);
    free(file);
}

const struct file_format pcap_format = {has_magic, open_file, next_frame, close_file};
