#include "cli/files/saved.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "capture/reader.h"
#include "cli/message.h"

FILE *saved_open(const char *path)
{
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (!stream)
        fail(EXIT_NOT_MEASURED, "cannot read %s: %s; check the path", path, strerror(errno));
    return stream;
}

bool saved_is_capture(FILE *stream)
{
    uint8_t magic[4];
    ssize_t size = pread(fileno(stream), magic, sizeof magic, 0);
    int copy[2];
    if (size < 0 && errno == ESPIPE && pipe2(copy, O_CLOEXEC) == 0) {
        if (tee(fileno(stream), copy[1], sizeof magic, 0) > 0)
            size = read(copy[0], magic, sizeof magic);
        close(copy[0]);
        close(copy[1]);
    }
    return size == sizeof magic && reader_recognises(magic);
}

bool saved_read(FILE *stream, const char *path, struct results_reading *reading)
{
    const char *name = stream == stdin ? "standard input" : path;
    struct error error;
    const bool valid = saved_is_capture(stream)
                           ? error_set(&error, "it is a capture or is compressed; use 'tprobe "
                                               "analyze' for a capture, and unpack a result")
                           : results_read(stream, reading, &error);
    if (!valid)
        fail(EXIT_NOT_MEASURED, "cannot read %s: %s", name, error.message);
    else if (reading->cut)
        warning("%s ends in a half-written line, which is left out", name);
    if (stream != stdin)
        fclose(stream);
    return valid;
}
