/* A text file as people save it, made uniform. */
#ifndef TPROBE_NET_TARGETS_TEXT_FILE_H
#define TPROBE_NET_TARGETS_TEXT_FILE_H

#include <stddef.h>

#include "base/error.h"

enum {
    TEXT_FILE_MAX_MIB = 64
};

/* Reads a file, or standard input for "-", through text_decode(). NULL on failure. */
char *text_file_read(const char *path, struct error *error);

/* Takes UTF-16, UTF-32 or any superset of ASCII, with or without a byte-order
 * mark. Gives a string with "\n" for every line ending, a space for every
 * unusual one, and no invisible marks. NULL, with a clause, for what is not
 * text. Release with free(). */
char *text_decode(const char *bytes, size_t size, struct error *error);

/* iconv's name for the UTF-16 or UTF-32 that text beginning so is in; else NULL. */
const char *text_wide_encoding(const char *bytes, size_t size);

/* Cuts spaces and tabs from both ends, in place. */
char *text_trim(char *text);

/* Cuts a comment, which starts with a # at the start or after a space, and trims the rest. */
char *text_without_comment(char *line);

#endif
