#include "unit.h"
#include "wire.h"

#include "base/random.h"
#include "capture/reader.h"
#include "capture/writer.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

enum {
    KEPT = 8
};

/* What a file gave. The frames' bytes are gone, but for the first of each. */
struct reading {
    size_t count;
    struct frame frames[KEPT];
    uint8_t first_bytes[KEPT];
    struct file_counts counts;
    struct ending ending;
};

static struct reading read_descriptor(int descriptor)
{
    struct reading reading = {0};
    assert_int_equal(lseek(descriptor, 0, SEEK_SET), 0);
    struct reader *reader = reader_open(descriptor);
    for (struct frame frame; reader_next(reader, &frame); reading.count++) {
        if (reading.count >= KEPT)
            continue;
        reading.frames[reading.count] = frame;
        reading.first_bytes[reading.count] = frame.captured ? frame.bytes[0] : 0;
    }
    reading.counts = reader->counts;
    reading.ending = reader->input.ending;
    reader_close(reader);
    return reading;
}

static struct reading read_start(const struct wire *file, size_t size)
{
    const int descriptor = memfd_create("capture", 0);
    assert_int_equal(write(descriptor, file->bytes.items, size), size);
    return read_descriptor(descriptor);
}

/* Frees the file. */
static struct reading read_all(struct wire *file)
{
    const struct reading reading = read_start(file, file->bytes.count);
    ARRAY_FREE(file->bytes);
    return reading;
}

static void assert_failed_with(const struct reading *reading, const char *words)
{
    assert_int_equal(reading->ending.kind, ENDING_FAILED);
    if (!strstr(reading->ending.cause.message, words))
        fail_msg("\"%s\" lacks \"%s\"", reading->ending.cause.message, words);
}

struct pcap_variant {
    uint32_t magic;
    uint16_t minor_version;
    uint32_t half_second;
    size_t extra_header;
};

static const struct pcap_variant usual_pcap = {0xa1b2c3d4, 4, 500000, 0};

/* Frame i is at i + 0.5 s, starts with the byte i, and has 10 of its 60 bytes. */
static struct wire pcap_file(struct pcap_variant variant, bool little_endian, size_t count)
{
    struct wire file = {.little_endian = little_endian};
    wire_number(&file, variant.magic, 4);
    wire_number(&file, 2, 2);
    wire_number(&file, variant.minor_version, 2);
    wire_zeros(&file, 8);
    wire_number(&file, 4, 4); /* a snap length that the records belie */
    wire_number(&file, LINK_ETHERNET, 4);
    const bool lengths_swapped = variant.minor_version < 3;
    for (size_t i = 0; i < count; i++) {
        wire_number(&file, i, 4);
        wire_number(&file, variant.half_second, 4);
        wire_number(&file, lengths_swapped ? 60 : 10, 4);
        wire_number(&file, lengths_swapped ? 10 : 60, 4);
        wire_zeros(&file, variant.extra_header);
        wire_number(&file, i, 1);
        wire_zeros(&file, 9);
    }
    return file;
}

/* Frees the body. */
static void add_block(struct wire *file, uint32_t type, struct wire body)
{
    wire_zeros(&body, -body.bytes.count % 4);
    wire_number(file, type, 4);
    wire_number(file, body.bytes.count + 12, 4);
    wire_bytes(file, body.bytes.items, body.bytes.count);
    wire_number(file, body.bytes.count + 12, 4);
    ARRAY_FREE(body.bytes);
}

static void add_hex_block(struct wire *file, uint32_t type, const char *hex)
{
    struct wire body = {0};
    wire_hex(&body, hex);
    add_block(file, type, body);
}

static void add_section(struct wire *file, bool little_endian)
{
    file->little_endian = little_endian;
    add_hex_block(file, 0x0a0d0d0a,
                  little_endian ? "4d3c2b1a 0100 0000 ffffffffffffffff"
                                : "1a2b3c4d 0001 0000 ffffffffffffffff");
}

static void add_interface(struct wire *file, uint16_t link_type, uint8_t resolution, int64_t offset)
{
    struct wire body = {.little_endian = file->little_endian};
    wire_number(&body, link_type, 2);
    wire_zeros(&body, 6);
    wire_number(&body, 9, 2);
    wire_number(&body, 1, 2);
    wire_number(&body, resolution, 1);
    wire_zeros(&body, 3);
    wire_number(&body, 14, 2);
    wire_number(&body, 8, 2);
    wire_number(&body, (uint64_t)offset, 8);
    add_block(file, 1, body);
}

static void add_packet(struct wire *file, uint32_t interface, uint64_t ticks, size_t size)
{
    struct wire body = {.little_endian = file->little_endian};
    wire_number(&body, interface, 4);
    wire_number(&body, ticks >> 32, 4);
    wire_number(&body, ticks, 4);
    wire_number(&body, size, 4);
    wire_number(&body, size + 1, 4);
    wire_zeros(&body, size);
    add_block(file, 6, body);
}

/* Big-endian, with one interface. */
static struct wire pcapng_file(size_t count)
{
    struct wire file = {0};
    add_section(&file, false);
    add_interface(&file, LINK_ETHERNET, 6, 0);
    for (size_t i = 0; i < count; i++)
        add_packet(&file, 0, i, 10);
    return file;
}

static void add_gzip(struct wire *file, const uint8_t *bytes, size_t size)
{
    uint8_t *packed = memory_new(size + 100, 1);
    z_stream stream = {.next_in = (uint8_t *)bytes,
                       .avail_in = (uInt)size,
                       .next_out = packed,
                       .avail_out = (uInt)size + 100};
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 31, 8, Z_DEFAULT_STRATEGY), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    wire_bytes(file, packed, stream.total_out);
    deflateEnd(&stream);
    free(packed);
}

static void add_zstd(struct wire *file, const uint8_t *bytes, size_t size)
{
    uint8_t *packed = memory_new(size + 100, 1);
    const size_t packed_size = ZSTD_compress(packed, size + 100, bytes, size, 1);
    assert_false(ZSTD_isError(packed_size));
    wire_bytes(file, packed, packed_size);
    free(packed);
}

/* In two streams, which part in mid-packet. Frees the plain file. */
static struct wire compressed(struct wire plain,
                              void (*add)(struct wire *, const uint8_t *, size_t))
{
    struct wire file = {0};
    const size_t half = plain.bytes.count / 2 | 1;
    add(&file, plain.bytes.items, half);
    add(&file, plain.bytes.items + half, plain.bytes.count - half);
    ARRAY_FREE(plain.bytes);
    return file;
}

TEST(every_pcap_variant_reads_alike_in_both_byte_orders)
{
    static const struct pcap_variant variants[] = {
        {0xa1b2c3d4, 4, 500000, 0},
        {0xa1b23c4d, 4, 500000000, 0},
        {0xa1b2cd34, 4, 500000, 8},
        {0xa1b2c3d4, 2, 500000, 0},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(variants); i++) {
        struct wire file = pcap_file(variants[i / 2], i % 2, 3);
        const struct reading reading = read_all(&file);
        assert_int_equal(reading.ending.kind, ENDING_CLEAN);
        assert_int_equal(reading.count, 3);
        assert_int_equal(reading.frames[2].time, 2500 * MILLISECOND);
        assert_int_equal(reading.frames[2].captured, 10);
        assert_int_equal(reading.frames[2].length, 60);
        assert_int_equal(reading.first_bytes[2], 2);
    }
}

TEST(pcapng_keeps_each_interface_and_section_apart)
{
    struct wire file = {0};
    add_section(&file, true);
    add_interface(&file, LINK_ETHERNET, 9, 0);
    add_interface(&file, LINK_SLL, 3, -10);
    add_packet(&file, 0, 1700000000123456789, 1);
    add_packet(&file, 1, 1700000000123, 200000);
    add_section(&file, false);
    add_interface(&file, LINK_RAW, 0x80 | 20, 0);
    add_interface(&file, LINK_RAW, 12, 1700000000);
    add_packet(&file, 0, 1700000000ULL << 20 | 1 << 18, 0);
    add_packet(&file, 1, 2000000001500, 3);

    const struct reading reading = read_all(&file);
    assert_int_equal(reading.ending.kind, ENDING_CLEAN);
    assert_int_equal(reading.count, 4);
    assert_int_equal(reading.frames[0].time, 1700000000123456789);
    assert_int_equal(reading.frames[1].time, 1699999990123000000);
    assert_int_equal(reading.frames[2].time, 1700000000250000000);
    assert_int_equal(reading.frames[3].time, 1700000002000000001);
    assert_int_equal(reading.frames[1].link_type, LINK_SLL);
    assert_int_equal(reading.frames[1].captured, 200000);
    assert_int_equal(reading.frames[2].link_type, LINK_RAW);
    assert_int_not_equal(reading.frames[0].interface, reading.frames[1].interface);
}

TEST(the_rarer_pcapng_blocks_are_read_or_counted)
{
    struct wire file = pcapng_file(0);
    add_hex_block(&file, 2, "0000 0000 00000000 00000005 00000001 00000001 aa");
    add_hex_block(&file, 4, "00000000");          /* names */
    add_hex_block(&file, 0xbad, "00007ed9 0000"); /* custom */
    add_hex_block(&file, 3, "00000002 bbbb");
    add_hex_block(&file, 6,
                  "00000000 0000000000000006 00000001 00000001 cc000000 0002 0004 00000002");
    add_hex_block(&file, 5, "00000000 0000000000000000 0005 0008 0000000000000003");
    add_hex_block(&file, 5, "00000000 0000000000000000 0005 0008 0000000000000007");

    const struct reading reading = read_all(&file);
    assert_int_equal(reading.count, 3);
    assert_memory_equal(reading.first_bytes, "\xaa\xbb\xcc", 3);
    assert_int_equal(reading.frames[1].time, 5 * MICROSECOND);
    assert_int_equal(reading.frames[1].captured, 2);
    assert_int_not_equal(reading.frames[2].interface, reading.frames[0].interface); /* outbound */
    assert_int_equal(reading.counts.other_records, 1);
    assert_int_equal(reading.counts.untimed, 1);
    assert_int_equal(reading.counts.dropped, 7);
}

TEST(drops_between_packets_add_up_and_are_not_counted_twice)
{
    static const char packet[] = "00000000 0000000000000006 00000001 00000001 cc000000 0004 0008";
    for (int with_statistics = 0; with_statistics < 2; with_statistics++) {
        struct wire file = pcapng_file(0);
        static const char *const counts[] = {"0000000000000005", "ffffffffffffffff",
                                             "0000000000000002"};
        for (size_t i = 0; i < COUNT_OF(counts); i++) {
            struct wire body = {0};
            wire_hex(&body, packet);
            wire_hex(&body, counts[i]);
            add_block(&file, 6, body);
        }
        add_hex_block(&file, 2, "0000 0003 00000000 00000007 00000001 00000001 aa");
        add_hex_block(&file, 2, "0000 ffff 00000000 00000008 00000001 00000001 aa");
        if (with_statistics)
            add_hex_block(&file, 5, "00000000 0000000000000000 0005 0008 000000000000000b");
        assert_int_equal(read_all(&file).counts.dropped, with_statistics ? 11 : 10);
    }
}

static void check_every_cut(struct wire file, size_t header, size_t record)
{
    for (size_t size = header; size <= file.bytes.count; size++) {
        const struct reading reading = read_start(&file, size);
        assert_int_equal(reading.count, (size - header) / record);
        assert_int_equal(reading.ending.kind,
                         (size - header) % record ? ENDING_CUT_OFF : ENDING_CLEAN);
    }
    ARRAY_FREE(file.bytes);
}

TEST(a_cut_anywhere_keeps_every_whole_packet)
{
    check_every_cut(pcap_file(usual_pcap, true, 3), 24, 26);
    check_every_cut(pcapng_file(3), 68, 44);
}

TEST(compressed_files_read_as_plain_ones_and_survive_a_cut)
{
    for (int i = 0; i < 4; i++) {
        struct wire file =
            compressed(i / 2 ? pcapng_file(20000) : pcap_file(usual_pcap, true, 20000),
                       i % 2 ? add_zstd : add_gzip);
        const struct reading cut = read_start(&file, file.bytes.count - 50);
        assert_int_equal(cut.ending.kind, ENDING_CUT_OFF);
        assert_in_range(cut.count, 10000, 19999);

        const struct reading whole = read_all(&file);
        assert_int_equal(whole.ending.kind, ENDING_CLEAN);
        assert_int_equal(whole.count, 20000);
    }
}

TEST(damage_is_named_and_keeps_what_came_before)
{
    static const struct {
        const char *hex, *words;
    } cases[] = {
        {"00000006 00000000 00000000", "too short"},
        {"00000063 00000000 00000000", "too short"},
        {"00000006 7ffffff0 00000000", "over 16 MiB"},
        {"00000001 00000014 00010000 00000000 00000018", "lengths differ"},
        {"00000006 00000020 00000001 0000000000000000 00000000 00000000 00000020",
         "never described"},
        {"00000006 00000020 00000000 0000000000000000 00000001 00000001 00000020", "longer than"},
        {"0a0d0d0a 0000001c 00000000", "byte-order"},
        {"0a0d0d0a 0000001c 1a2b3c4d 00020000 0000000000000000 0000001c", "version 2"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct wire file = pcapng_file(2);
        wire_hex(&file, cases[i].hex);
        const struct reading reading = read_all(&file);
        assert_int_equal(reading.count, 2);
        assert_failed_with(&reading, cases[i].words);
    }
    struct wire file = pcap_file(usual_pcap, false, 2);
    wire_hex(&file, "00000000 00000000 7fffffff 7fffffff");
    const struct reading reading = read_all(&file);
    assert_int_equal(reading.count, 2);
    assert_failed_with(&reading, "damaged");
}

TEST(what_is_no_capture_is_called_what_it_is)
{
    static const struct {
        const char *hex, *words;
    } cases[] = {
        {"", "is empty"},
        {"41", "not a pcap"},
        {"68656c6c6f0a", "not a pcap"},
        {"7b7d", "JSON"},
        {"fd377a585a00", "xz -dc"},
        {"736e6f6f70000000", "editcap"},
        {"d4c3b2a1 0200", "before the end of its header"},
        {"1f8b0800 00000000 0003 ffffffff", "damaged gzip"},
        {"28b52ffd ffffffff ffffffff ffffffff ffffffff", "zstd"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct wire file = {0};
        wire_hex(&file, cases[i].hex);
        const struct reading reading = read_all(&file);
        assert_failed_with(&reading, cases[i].words);
    }
}

TEST(a_file_being_written_is_whole_at_every_moment)
{
    static const uint8_t bytes[70000] = {0x45};
    struct random random = {2};
    struct error error;
    const int descriptor = memfd_create("capture", 0);
    struct capture_writer *writer =
        capture_writer_open(dup(descriptor), false, "out", LINK_RAW, &error);
    assert_non_null(writer);
    struct frame frame = {.time = 4000000000123456789, .bytes = bytes, .length = sizeof bytes};
    size_t seen_unflushed = 0;
    for (int i = 0; i < 60; i++) {
        frame.captured = (uint32_t)random_between(&random, 1, sizeof bytes);
        assert_true(capture_writer_add(writer, &frame, &error));
        /* Reading leaves the shared offset at the end again. */
        const struct reading so_far = read_descriptor(dup(descriptor));
        assert_int_equal(so_far.ending.kind, ENDING_CLEAN);
        seen_unflushed = so_far.count;
    }
    assert_in_range(seen_unflushed, 30, 59);
    assert_true(capture_writer_close(writer, &error));

    const struct reading reading = read_descriptor(descriptor);
    assert_int_equal(reading.count, 60);
    assert_int_equal(reading.frames[0].time, frame.time);
    assert_int_equal(reading.frames[0].length, sizeof bytes);
    assert_int_equal(reading.frames[0].link_type, LINK_RAW);
    assert_int_equal(reading.first_bytes[0], 0x45);
}

TEST(a_full_disk_is_an_error)
{
    struct error error;
    assert_null(
        capture_writer_open(open("/dev/full", O_WRONLY), false, "out.pcap", LINK_RAW, &error));
    assert_non_null(strstr(error.message, "out.pcap: No space left"));

    const int descriptor = memfd_create("capture", MFD_ALLOW_SEALING);
    struct capture_writer *writer =
        capture_writer_open(descriptor, false, "out.pcap", LINK_RAW, &error);
    assert_int_equal(fcntl(descriptor, F_ADD_SEALS, F_SEAL_GROW), 0);
    const struct frame frame = {.bytes = (const uint8_t *)"E", .captured = 1, .length = 1};
    assert_true(capture_writer_add(writer, &frame, &error));
    assert_false(capture_writer_flush(writer, &error));
    assert_false(capture_writer_add(writer, &frame, &error));
    assert_false(capture_writer_close(writer, &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_pcap_variant_reads_alike_in_both_byte_orders),
        cmocka_unit_test(pcapng_keeps_each_interface_and_section_apart),
        cmocka_unit_test(the_rarer_pcapng_blocks_are_read_or_counted),
        cmocka_unit_test(drops_between_packets_add_up_and_are_not_counted_twice),
        cmocka_unit_test(a_cut_anywhere_keeps_every_whole_packet),
        cmocka_unit_test(compressed_files_read_as_plain_ones_and_survive_a_cut),
        cmocka_unit_test(damage_is_named_and_keeps_what_came_before),
        cmocka_unit_test(what_is_no_capture_is_called_what_it_is),
        cmocka_unit_test(a_file_being_written_is_whole_at_every_moment),
        cmocka_unit_test(a_full_disk_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
