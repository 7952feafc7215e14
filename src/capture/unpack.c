#include "capture/unpack.h"

#include "base/bytes.h"
#include "base/memory.h"

#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
    GZIP_MAGIC = 0x1f8b,
    GZIP_WINDOW_BITS = 16 + MAX_WBITS, /* 16 asks for the gzip wrapper */
};

struct unpacker {
    ZSTD_DStream *zstd; /* NULL for gzip */
    z_stream gzip;
    bool between_streams;
};

struct unpacker *unpacker_new(const uint8_t magic[UNPACK_MAGIC_SIZE])
{
    const bool is_zstd =
        load_le32(magic) == ZSTD_MAGICNUMBER ||
        (load_le32(magic) & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
    if (!is_zstd && load_be16(magic) != GZIP_MAGIC)
        return NULL;
    struct unpacker *unpacker = memory_new(1, sizeof *unpacker);
    if (is_zstd)
        unpacker->zstd = memory_checked(ZSTD_createDStream());
    else if (inflateInit2(&unpacker->gzip, GZIP_WINDOW_BITS) != Z_OK)
        memory_checked(NULL);
    return unpacker;
}

void unpacker_free(struct unpacker *unpacker)
{
    if (!unpacker)
        return;
    if (unpacker->zstd)
        ZSTD_freeDStream(unpacker->zstd);
    else
        inflateEnd(&unpacker->gzip);
    free(unpacker);
}

static bool run_gzip(struct unpacker *unpacker, struct window *packed, struct window *plain,
                     struct ending *ending)
{
    z_stream *stream = &unpacker->gzip;
    if (unpacker->between_streams) {
        /* Like gzip itself, pass over the zeros that pad a file to a block. */
        while (packed->start < packed->end && packed->bytes[packed->start] == 0)
            packed->start++;
        if (packed->start == packed->end)
            return true;
        inflateReset(stream);
    }
    stream->next_in = packed->bytes + packed->start;
    stream->avail_in = (uInt)(packed->end - packed->start);
    stream->next_out = plain->bytes + plain->end;
    stream->avail_out = (uInt)(plain->capacity - plain->end);
    const int status = inflate(stream, Z_NO_FLUSH);
    packed->start = packed->end - stream->avail_in;
    plain->end = plain->capacity - stream->avail_out;
    unpacker->between_streams = status == Z_STREAM_END;
    if (status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR)
        return true;
    return ending_fail(ending, "has damaged gzip data (%s); copy it again from its source",
                       stream->msg ? stream->msg : zError(status));
}

static bool run_zstd(struct unpacker *unpacker, struct window *packed, struct window *plain,
                     struct ending *ending)
{
    if (unpacker->between_streams && packed->start == packed->end)
        return true;
    ZSTD_inBuffer in = {packed->bytes, packed->end, packed->start};
    ZSTD_outBuffer out = {plain->bytes, plain->capacity, plain->end};
    const size_t status = ZSTD_decompressStream(unpacker->zstd, &out, &in);
    packed->start = in.pos;
    plain->end = out.pos;
    unpacker->between_streams = status == 0;
    if (!ZSTD_isError(status))
        return true;
    if (ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge)
        return ending_fail(ending, "needs a zstd window over 128 MiB; pipe it in through "
                                   "`zstd -dc --long=31`");
    return ending_fail(ending, "has damaged zstd data (%s); copy it again from its source",
                       ZSTD_getErrorName(status));
}

bool unpacker_run(struct unpacker *unpacker, struct window *packed, struct window *plain,
                  struct ending *ending)
{
    return (unpacker->zstd ? run_zstd : run_gzip)(unpacker, packed, plain, ending);
}

bool unpacker_is_between_streams(const struct unpacker *unpacker)
{
    return unpacker->between_streams;
}
