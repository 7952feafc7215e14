#include "capture/writer.h"

#include "base/memory.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <string.h>
#include <unistd.h>

enum {
    SNAP_LENGTH = 262144, /* the most that libpcap reads back */
    RECORD_HEADER = 16,
    BUFFER_SIZE = 2 * SNAP_LENGTH,
};

struct capture_writer {
    pcap_t *pcap;
    pcap_dumper_t *dumper;
    char *name;
    int waiting; /* the descriptor, while its older contents stay; else -1 */
    int failure; /* the first errno */
    size_t buffered;
    char buffer[BUFFER_SIZE];
};

static bool report(const struct capture_writer *writer, struct error *error)
{
    if (!writer->failure)
        return true;
    const bool is_full = writer->failure == ENOSPC || writer->failure == EDQUOT;
    return error_set(error, "cannot write the capture %s: %s; %s", writer->name,
                     strerror(writer->failure),
                     is_full ? "free some space or write it elsewhere" : "write it elsewhere");
}

static void start(struct capture_writer *writer, int descriptor)
{
    FILE *file = fdopen(descriptor, "wb");
    if (!file) {
        writer->failure = errno;
        close(descriptor);
        return;
    }
    setvbuf(file, writer->buffer, _IOFBF, sizeof writer->buffer);
    writer->dumper = writer->pcap ? pcap_dump_fopen(writer->pcap, file) : NULL;
    if (writer->dumper) {
        writer->buffered = sizeof(struct pcap_file_header);
    } else {
        /* The header only went to the buffer, so it was the link type that failed. */
        writer->failure = EPROTONOSUPPORT;
        fclose(file);
    }
}

static void start_afresh(struct capture_writer *writer)
{
    if (ftruncate(writer->waiting, 0) != 0) {
        writer->failure = errno;
        return;
    }
    start(writer, writer->waiting);
    writer->waiting = -1;
}

struct capture_writer *capture_writer_open(int descriptor, bool holds_older, const char *name,
                                           uint32_t link_type, struct error *error)
{
    struct capture_writer *writer = memory_new(1, sizeof *writer);
    writer->name = memory_copy_text(name);
    writer->pcap = pcap_open_dead_with_tstamp_precision(
        link_type == LINK_RAW ? DLT_RAW : (int)link_type, SNAP_LENGTH, PCAP_TSTAMP_PRECISION_NANO);
    writer->waiting = holds_older ? descriptor : -1;
    if (!holds_older)
        start(writer, descriptor);
    if (capture_writer_flush(writer, error))
        return writer;
    capture_writer_close(writer, error);
    return NULL;
}

bool capture_writer_add(struct capture_writer *writer, const struct frame *frame,
                        struct error *error)
{
    const struct pcap_pkthdr header = {
        .ts = {.tv_sec = (time_t)(frame->time / SECOND),
               .tv_usec = (suseconds_t)(frame->time % SECOND)},
        .caplen = frame->captured < SNAP_LENGTH ? frame->captured : SNAP_LENGTH,
        .len = frame->length,
    };
    if (writer->waiting >= 0 && !writer->failure)
        start_afresh(writer);
    /* Left to itself, stdio would write when the buffer fills, in mid-frame. */
    if (writer->buffered + RECORD_HEADER + header.caplen >= sizeof writer->buffer)
        capture_writer_flush(writer, error);
    if (!writer->failure) {
        pcap_dump((u_char *)writer->dumper, &header, frame->bytes);
        writer->buffered += RECORD_HEADER + header.caplen;
    }
    return report(writer, error);
}

bool capture_writer_flush(struct capture_writer *writer, struct error *error)
{
    if (!writer->failure && writer->buffered > 0 && pcap_dump_flush(writer->dumper) != 0)
        writer->failure = errno;
    writer->buffered = 0;
    return report(writer, error);
}

/* Some file systems own up to a full disk only now. Pipes and devices cannot be synced. */
static void sync_file(struct capture_writer *writer)
{
    if (fsync(fileno(pcap_dump_file(writer->dumper))) != 0 && errno != EINVAL && errno != EROFS)
        writer->failure = errno;
}

bool capture_writer_close(struct capture_writer *writer, struct error *error)
{
    if (!writer)
        return true;
    if (writer->waiting >= 0)
        close(writer->waiting);
    else if (capture_writer_flush(writer, error))
        sync_file(writer);
    const bool written = report(writer, error);
    if (writer->dumper)
        pcap_dump_close(writer->dumper);
    if (writer->pcap)
        pcap_close(writer->pcap);
    free(writer->name);
    free(writer);
    return written;
}
