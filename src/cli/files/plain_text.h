/* A file that may be compressed, or in UTF-16, read as a stream of UTF-8. */
#ifndef TPROBE_CLI_FILES_PLAIN_TEXT_H
#define TPROBE_CLI_FILES_PLAIN_TEXT_H

#include <iconv.h>
#include <stdio.h>

#include "capture/input.h"

struct plain_text {
    FILE *stream;       /* ends early at a fault, which is then in the input's ending */
    struct input input; /* decompressed, but not yet decoded */
    bool is_wide;
    iconv_t converter;
};

/* Takes over the descriptor. `text` must not move until it is closed. */
void plain_text_open(struct plain_text *text, int descriptor);
void plain_text_close(struct plain_text *text);

/* Whether the stream's bytes differ from the file's. */
bool plain_text_is_converted(const struct plain_text *text);

#endif
