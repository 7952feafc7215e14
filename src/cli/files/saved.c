#include "cli/files/saved.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "base/user_path.h"
#include "capture/reader.h"
#include "cli/files/plain_text.h"
#include "cli/message.h"

enum {
    MAGIC_SIZE = UNPACK_MAGIC_SIZE,
    PEEK_SIZE =
        256 * 1024, /* zstd gives nothing of a block, of up to 128 KiB, until it has it all */
};

enum saved_use {
    SAVED_TO_READ,
    SAVED_TO_EXTEND,
};

FILE *saved_open(const char *path)
{
    FILE *stream = strcmp(path, "-") == 0 ? stdin : user_path_stream(path);
    if (!stream)
        fail(EXIT_NOT_MEASURED, "cannot read %s: %s", path,
             user_path_problem(errno, "check the path").message);
    return stream;
}

/* The first bytes of a file, or those that wait in a pipe, which keeps them. */
static size_t peek(int descriptor, uint8_t *bytes, size_t most)
{
    ssize_t size = pread(descriptor, bytes, most, 0);
    int copy[2];
    if (size < 0 && errno == ESPIPE && pipe2(copy, O_CLOEXEC) == 0) {
        if (tee(descriptor, copy[1], most, 0) > 0)
            size = read(copy[0], bytes, most);
        close(copy[0]);
        close(copy[1]);
    }
    return size > 0 ? (size_t)size : 0;
}

/* Puts the magic number of the contents in place of the compressor's, if that much is there. */
static void unpack_magic(struct window *packed)
{
    struct unpacker *unpacker = unpacker_new(packed->bytes);
    if (!unpacker)
        return;
    uint8_t magic[MAGIC_SIZE];
    struct window plain = {.bytes = magic, .capacity = sizeof magic};
    struct ending ending = {0};
    while (plain.end < sizeof magic && packed->start < packed->end)
        if (!unpacker_run(unpacker, packed, &plain, &ending))
            break;
    unpacker_free(unpacker);
    if (plain.end == sizeof magic)
        memcpy(packed->bytes, magic, sizeof magic);
}

bool saved_is_capture(FILE *stream)
{
    struct window start = {.bytes = memory_new(PEEK_SIZE, 1)};
    start.end = peek(fileno(stream), start.bytes, PEEK_SIZE);
    unpack_magic(&start);
    const bool is_capture = start.end >= MAGIC_SIZE && reader_recognises(start.bytes);
    free(start.bytes);
    return is_capture;
}

static bool read_text(struct plain_text *text, struct results_reading *reading, enum saved_use use,
                      struct error *error)
{
    const uint8_t *magic = input_peek(&text->input, MAGIC_SIZE);
    if (magic && reader_recognises(magic))
        return error_set(error, "it is a capture; use 'tprobe analyze'");
    if (use == SAVED_TO_EXTEND && plain_text_is_converted(text))
        return error_set(error, "results can be added only to plain UTF-8; convert it with "
                                "'tprobe report -o NEW.jsonl'");
    const bool valid = results_read(text->stream, reading, error);
    const struct ending *ending = &text->input.ending;
    if (ending->kind == ENDING_FAILED)
        return error_set(error, "it %.400s", ending->cause.message);
    if (ending->kind == ENDING_CUT_OFF)
        return error_set(error, "its compressed data is cut off; copy or make it again");
    return valid;
}

static bool read_file(FILE *stream, const char *path, enum saved_use use,
                      struct results_reading *reading)
{
    const char *name = stream == stdin ? "standard input" : path;
    struct error error;
    struct plain_text text;
    plain_text_open(&text, fcntl(fileno(stream), F_DUPFD_CLOEXEC, 0));
    const bool valid = read_text(&text, reading, use, &error);
    plain_text_close(&text);
    if (!valid)
        fail(EXIT_NOT_MEASURED, "cannot read %s: %s", name, error.message);
    else if (reading->cut)
        warning("%s ends in a half-written line, which is left out", name);
    if (stream != stdin)
        fclose(stream);
    return valid;
}

bool saved_read(FILE *stream, const char *path, struct results_reading *reading)
{
    return read_file(stream, path, SAVED_TO_READ, reading);
}

bool saved_read_to_extend(FILE *stream, const char *path, struct results_reading *reading)
{
    return read_file(stream, path, SAVED_TO_EXTEND, reading);
}
