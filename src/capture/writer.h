/* Writes frames of one link type as a pcap file with nanosecond stamps. */
#ifndef TPROBE_CAPTURE_WRITER_H
#define TPROBE_CAPTURE_WRITER_H

#include "base/error.h"
#include "packet/frame.h"

struct capture_writer;

/* Takes over the descriptor, also on failure, and writes the file's header at once. But if the
 * file `holds_older` contents, they stay until there is a frame to put in their place.
 * `name` is for messages. NULL on failure. */
struct capture_writer *capture_writer_open(int descriptor, bool holds_older, const char *name,
                                           uint32_t link_type, struct error *error);

/* Buffers the frame's time, bytes and lengths. Only whole frames reach the
 * file, so it is readable whenever the process dies. After one failure, this
 * and the calls below fail with the same message. */
bool capture_writer_add(struct capture_writer *writer, const struct frame *frame,
                        struct error *error);

/* Hands the buffered frames to the kernel. Costs nothing when there are none,
 * so call it before every wait. */
bool capture_writer_flush(struct capture_writer *writer, struct error *error);

/* Flushes, closes and frees, whatever it returns. Takes NULL. */
bool capture_writer_close(struct capture_writer *writer, struct error *error);

#endif
