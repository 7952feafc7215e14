/* Any number of files as one capture, decoded. Their frames are merged by
 * time and numbered as mergecap would, so the order of the names is of no
 * account, and only files that overlap in time are open together. */
#ifndef TPROBE_CAPTURE_CAPTURE_H
#define TPROBE_CAPTURE_CAPTURE_H

#include "capture/ending.h"
#include "packet/decode.h"

enum {
    UNKNOWN_HEADERS_MOST = 8
};

struct unknown_header {
    struct header_type type;
    uint64_t packets, first_frame;
};

struct capture_totals {
    uint64_t packets;
    uint64_t decoded[DECODED_COUNT]; /* the same packets, by what they turned out to be */
    uint64_t untimed;                /* of them, those without a time stamp */
    uint64_t dropped;                /* packets that the capturing program says it lost */
    size_t files_read;               /* wholly or in part */
    size_t files_failed;             /* wholly or in part */

    struct unknown_header unknown[UNKNOWN_HEADERS_MOST]; /* the first kinds that were met */
};

/* Hears, in a sentence, of each file that is cut off or cannot be read. */
typedef void capture_listener(void *context, enum ending_kind kind, const char *sentence);

struct capture;

/* "-" is standard input. The paths must outlast the capture. */
struct capture *capture_open(const char *const *paths, size_t count, capture_listener *listener,
                             void *context);

/* Closes what is still open, and returns the totals of what was read. */
struct capture_totals capture_close(struct capture *capture);

/* Reads one frame; false when none is left. `*decoded` says whether `segment`
 * is set beyond its time and number. Its payload lasts until the next call. */
bool capture_next(struct capture *capture, struct segment *segment, enum decoded *decoded);

struct capture_progress {
    uint64_t packets;
    uint64_t bytes_read;
    uint64_t bytes_in_all; /* 0 when a pipe hides it */
};

struct capture_progress capture_progress(const struct capture *capture);

/* Those that could not be used count too; headers quoted in ICMP errors do not. */
static inline uint64_t capture_tcp_packets(const struct capture_totals *totals)
{
    return totals->decoded[DECODED_TCP] + totals->decoded[DECODED_BAD_TCP];
}

#endif
