#include "unit.h"
#include "wire.h"

#include "base/random.h"
#include "packet/decode.h"

#define MACS "020000000001 020000000002 "
#define V4_ENDS "c0000202 c0000201 "
#define V6_ENDS "20010db8000000000000000000000002 20010db8000000000000000000000001 "

/* Port 80 to 40001, sequence 1000, acknowledging 2000, window 512; then five bytes. */
#define TCP_START "0050 9c41 000003e8 000007d0 "
#define TCP TCP_START "5018 0200 0000 0000 68656c6c6f "
#define V4 "4500 002d 1234 4000 4006 0000 " V4_ENDS TCP
#define V6 "60000000 0019 06 40 " V6_ENDS TCP

/* An outer header that leaves its length to the frame, as offloads do. */
#define OUTER(protocol) "4500 0000 0000 0000 40" protocol " 0000 c6336401 c6336402 "
#define UDP(port) OUTER("11") "d000 " port " 0000 0000 "
#define ETHERNET MACS "0800 " V4
#define WIFI_ADDRESSES "0000 " MACS "020000000003 1000 "
#define SNAP "aaaa03 000000 0800 " V4

static const struct sample {
    const char *name;
    enum link_type link_type;
    const char *hex;
} samples[] = {
    {"Ethernet", LINK_ETHERNET, ETHERNET},
    {"Ethernet with padding and checksum", LINK_ETHERNET, ETHERNET "00 deadbeef"},
    {"IPv6", LINK_ETHERNET, MACS "86dd " V6},
    {"VLAN", LINK_ETHERNET, MACS "8100 0064 0800 " V4},
    {"QinQ", LINK_ETHERNET, MACS "88a8 0064 8100 0065 86dd " V6},
    {"old QinQ", LINK_ETHERNET, MACS "9100 0064 8100 0065 0800 " V4},
    {"802.1ah", LINK_ETHERNET, MACS "88e7 00000001 " ETHERNET},
    {"802.3 with SNAP", LINK_ETHERNET, MACS "0035 " SNAP},
    {"PPPoE", LINK_ETHERNET, MACS "8864 1100 0001 002f 0021 " V4},
    {"MPLS", LINK_ETHERNET, MACS "8847 00010040 00020140 " V6},
    {"pseudowire", LINK_ETHERNET, MACS "8847 00020140 00000001 " ETHERNET},
    {"pseudowire without control word", LINK_ETHERNET, MACS "8847 00020140 " ETHERNET},
    {"ERF", LINK_ERF, "0000000000000000 82 04 0055 0000 003b 0500000000000000 0000 " ETHERNET},
    {"raw", LINK_RAW, V4},
    {"raw as 12", LINK_RAW_DLT, V6},
    {"raw as 14", LINK_RAW_OPENBSD, V4},
    {"null, little-endian", LINK_BSD_NULL, "1e000000 " V6},
    {"null, big-endian", LINK_BSD_NULL, "00000002 " V4},
    {"loop", LINK_BSD_LOOP, "00000018 " V6},
    {"PPP", LINK_PPP, "ff03 0021 " V4},
    {"PPP, compressed", LINK_PPP, "57 " V6},
    {"Cisco HDLC as PPP", LINK_PPP_HDLC, "0f00 0800 " V4},
    {"SLL", LINK_SLL, "0004 0001 0006 0200000000010000 0800 " V4},
    {"SLL with VLAN", LINK_SLL, "0000 0001 0006 0200000000010000 8100 0064 0800 " V4},
    {"SLL2", LINK_SLL2, "86dd 0000 00000002 0001 04 06 0200000000010000 " V6},
    {"NFLOG, little-endian", LINK_NFLOG,
     "02000001 08000100 08000100 05000a00 00000000 31000900 " V4},
    {"NFLOG, big-endian", LINK_NFLOG, "0a000001 00080001 86dd0100 00450009 " V6},
    {"802.11", LINK_WIFI, "0801 " WIFI_ADDRESSES SNAP},
    {"802.11, four addresses, QoS, HT", LINK_WIFI,
     "8883 " WIFI_ADDRESSES "020000000004 0000 00000000 " SNAP},
    {"802.11 aggregate", LINK_WIFI, "8801 " WIFI_ADDRESSES "8000 " MACS "0035 " SNAP},
    {"radiotap with padding", LINK_WIFI_RADIOTAP,
     "0000 0900 02000000 20 8801 " WIFI_ADDRESSES "0000 0000 " SNAP},
    {"PPI", LINK_PPI, "0000 0800 01000000 " ETHERNET},
    {"IPv4 options", LINK_RAW, "4600 0031 1234 4000 4006 0000 " V4_ENDS "01010100 " TCP},
    {"IPv6 extension headers", LINK_RAW,
     "60000000 003d 00 40 " V6_ENDS
     "2b00 010400000000 2c00 000000000000 3300 0000 00000001 0601 0000 00000001 00000001 " TCP},
    {"6in4", LINK_RAW, OUTER("29") V6},
    {"GRE", LINK_RAW, OUTER("2f") "0000 0800 " V4},
    {"GRE with every field", LINK_RAW,
     OUTER("2f") "b000 6558 00000000 00000001 00000002 " ETHERNET},
    {"PPTP", LINK_RAW, OUTER("2f") "3081 880b 002f0001 00000001 00000001 0021 " V4},
    {"ERSPAN I", LINK_RAW, OUTER("2f") "0000 88be " ETHERNET},
    {"ERSPAN II", LINK_RAW, OUTER("2f") "1000 88be 00000007 10000001 00000000 " ETHERNET},
    {"ERSPAN III", LINK_RAW,
     OUTER("2f") "1000 22eb 00000007 20000001 00000000 00000001 0000000000000000 " ETHERNET},
    {"VXLAN", LINK_RAW, UDP("12b5") "08000000 00000100 " ETHERNET},
    {"VXLAN-GPE", LINK_RAW, UDP("12b6") "0c000002 00000100 " V6},
    {"Geneve", LINK_RAW, UDP("17c1") "0200 6558 00000100 00010101 00000000 " ETHERNET},
    {"GTP-U", LINK_RAW, UDP("0868") "34ff 0035 00000001 00000085 01000900 " V4},
    {"tunnel in a tunnel", LINK_RAW,
     UDP("12b5") "08000000 00000100 " MACS "0800 " OUTER("2f") "0000 0800 " V4},
};

/* Decodes from a block of exactly the captured size, so that ASan sees any read past it. */
static enum decoded decode_bytes(uint32_t link_type, const struct wire *wire, size_t captured,
                                 size_t length, struct segment *segment)
{
    uint8_t *bytes = memory_new(captured, 1);
    for (size_t i = 0; i < captured; i++)
        bytes[i] = wire->bytes.items[i];
    const struct frame frame = {
        .time = 7 * SECOND,
        .number = 9,
        .link_type = link_type,
        .bytes = bytes,
        .captured = (uint32_t)captured,
        .length = (uint32_t)length,
    };
    memset(segment, 0xa5, sizeof *segment);
    const enum decoded decoded = frame_decode(&frame, segment);
    if (decoded == DECODED_TCP && segment->captured > 0) {
        assert_true(segment->captured <= segment->length);
        assert_true(segment->payload + segment->captured <= bytes + captured);
    }
    free(bytes);
    return decoded;
}

/* `uncaptured` more bytes were on the wire. */
static struct segment decode(uint32_t link_type, const char *hex, size_t uncaptured,
                             enum decoded expected)
{
    struct wire wire = {0};
    struct segment segment;
    wire_hex(&wire, hex);
    const enum decoded decoded =
        decode_bytes(link_type, &wire, wire.bytes.count, wire.bytes.count + uncaptured, &segment);
    ARRAY_FREE(wire.bytes);
    if (decoded != expected)
        fail_msg("%s is %s, not %s", hex, decoded_names[decoded], decoded_names[expected]);
    return segment;
}

static void assert_is_the_sample(const struct segment *segment, const char *name)
{
    const char *sender = address_is_v4(&segment->src.address) ? "192.0.2.2:80" : "[2001:db8::2]:80";
    if (strcmp(endpoint_text(&segment->src).text, sender) != 0 || segment->dst.port != 40001 ||
        segment->seq != 1000 || segment->ack != 2000 || segment->length != 5 ||
        segment->flags != (TCP_ACK | TCP_PSH) || segment->ttl != 64 || segment->icmp_error)
        fail_msg("%s gave %s, seq %u, length %u", name, endpoint_text(&segment->src).text,
                 segment->seq, segment->length);
}

TEST(every_link_and_tunnel_gives_the_same_segment)
{
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        const struct segment segment = decode(samples[i].link_type, samples[i].hex, 0, DECODED_TCP);
        assert_is_the_sample(&segment, samples[i].name);
        assert_int_equal(segment.window, 512);
        assert_int_equal(segment.captured, 5);
        assert_int_equal(segment.options, 0);
        assert_int_equal(segment.frame, 9);
        assert_int_equal(segment.time, 7 * SECOND);
    }
}

TEST(any_snap_length_gives_the_right_segment_or_none)
{
    for (size_t i = 0; i < COUNT_OF(samples); i++) {
        struct wire wire = {0};
        wire_hex(&wire, samples[i].hex);
        size_t usable = 0;
        for (size_t snap = 0; snap <= wire.bytes.count; snap++) {
            struct segment segment;
            if (decode_bytes(samples[i].link_type, &wire, snap, wire.bytes.count, &segment) ==
                DECODED_TCP) {
                assert_is_the_sample(&segment, samples[i].name);
                usable++;
            }
        }
        assert_true(usable >= 12); /* from the flags on */
        ARRAY_FREE(wire.bytes);
    }
}

TEST(damaged_frames_are_never_read_out_of_bounds)
{
    struct random random = {1};
    size_t outcomes[DECODED_COUNT] = {0};
    for (size_t round = 0; round < 60000; round++) {
        const struct sample *sample = &samples[round % COUNT_OF(samples)];
        struct wire wire = {0};
        wire_hex(&wire, sample->hex);
        const int64_t size = (int64_t)wire.bytes.count;
        ARRAY_EACH(byte, wire.bytes) {
            if (random_between(&random, 0, size) < 3)
                *byte = (uint8_t)random_next(&random);
        }
        struct segment segment;
        const int64_t captured = time_min(size, random_between(&random, 0, 2 * size));
        outcomes[decode_bytes(sample->link_type, &wire, (size_t)captured,
                              (size_t)random_between(&random, 0, 2 * size), &segment)]++;
        ARRAY_FREE(wire.bytes);
    }
    assert_true(outcomes[DECODED_TCP] > 1000);
    assert_true(outcomes[DECODED_MALFORMED] > 1000);
}

TEST(offloaded_segments_take_their_length_from_the_frame)
{
    static const struct {
        const char *hex;
        size_t uncaptured;
        uint32_t length;
    } cases[] = {
        {"4500 0000 1234 4000 4006 0000 " V4_ENDS TCP, 2915, 2920},
        {"4500 0000 1234 4000 4006 0000 " V4_ENDS TCP, 179995, 180000},
        {"4500 002d 1234 4000 4006 0000 " V4_ENDS TCP, 65536, 65541},
        {"60000000 0000 06 40 " V6_ENDS TCP, 79995, 80000},
        {"60000000 0000 00 40 " V6_ENDS "0600 c204 0001389c " TCP, 0, 80000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_int_equal(decode(LINK_RAW, cases[i].hex, cases[i].uncaptured, DECODED_TCP).length,
                         cases[i].length);
}

#define V4_OF_1500 "4500 05dc 1234 4000 4006 0000 " V4_ENDS TCP

TEST(the_ip_length_outranks_the_record_and_a_mirror_but_not_pppoe)
{
    assert_int_equal(decode(LINK_RAW, V4_OF_1500, 0, DECODED_TCP).length, 1460);
    assert_int_equal(decode(LINK_RAW,
                            "4500 0053 0000 0000 402f 0000 " V4_ENDS "0000 88be " MACS
                            "0800 " V4_OF_1500,
                            0, DECODED_TCP)
                         .length,
                     1460);
    assert_int_equal(decode(LINK_PPPOE, "1100 0001 002a 0021 " V4, 0, DECODED_TCP).length, 0);
}

#define WITH_OPTIONS(words, options) OUTER("06") TCP_START words "012 0200 0000 0000 " options

TEST(options_are_read)
{
    const struct segment syn =
        decode(LINK_RAW, WITH_OPTIONS("a", "020405b4 0402 080a 00000007 00000009 01 030307"), 0,
               DECODED_TCP);
    assert_int_equal(syn.options,
                     OPTION_MSS | OPTION_SACK_PERMITTED | OPTION_TIMESTAMPS | OPTION_WINDOW_SCALE);
    assert_int_equal(syn.mss, 1460);
    assert_int_equal(syn.tsval, 7);
    assert_int_equal(syn.tsecr, 9);
    assert_int_equal(syn.length, 0);
    assert_int_equal(
        decode(LINK_RAW, WITH_OPTIONS("8", "0101 050a 00000001 00000002"), 0, DECODED_TCP).options,
        OPTION_SACK);
}

TEST(malformed_options_lose_only_themselves)
{
    static const struct {
        const char *hex;
        size_t uncaptured;
        uint8_t options;
    } cases[] = {
        {WITH_OPTIONS("7", "020405b4 08000000"), 0, OPTION_MSS | OPTION_CUT_OFF},
        {WITH_OPTIONS("7", "020405b4 08010000"), 0, OPTION_MSS | OPTION_CUT_OFF},
        {WITH_OPTIONS("7", "020405b4 080a0000"), 0, OPTION_MSS | OPTION_CUT_OFF},
        {WITH_OPTIONS("7", "020405b4 01010108"), 0, OPTION_MSS | OPTION_CUT_OFF},
        {WITH_OPTIONS("7", "08040000 020405b4"), 0, OPTION_MSS},
        {WITH_OPTIONS("7", "00000000 020405b4"), 0, 0},
        {WITH_OPTIONS("7", "020405b4"), 4, OPTION_MSS | OPTION_CUT_OFF},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct segment segment =
            decode(LINK_RAW, cases[i].hex, cases[i].uncaptured, DECODED_TCP);
        assert_int_equal(segment.options, cases[i].options);
        assert_int_equal(segment.tsval, 0);
    }
}

#define QUOTE_V4 " 0000 00000000 4500 05dc 1234 4000 4006 0000 " V4_ENDS "0050 9c41 000003e8"
#define ICMPV6(type) "60000000 0000 3a 40 " V6_ENDS type " 0000 00000000 " V6

TEST(icmp_errors_name_the_segment_that_they_quote)
{
    static const struct {
        const char *hex;
        enum icmp_error error;
    } cases[] = {
        {OUTER("01") "0301" QUOTE_V4, ICMP_ERROR_UNREACHABLE},
        {OUTER("01") "030d" QUOTE_V4, ICMP_ERROR_PROHIBITED},
        {OUTER("01") "0304" QUOTE_V4, ICMP_ERROR_TOO_BIG},
        {OUTER("01") "0b00" QUOTE_V4, ICMP_ERROR_EXPIRED},
        {ICMPV6("0103"), ICMP_ERROR_UNREACHABLE},
        {ICMPV6("0101"), ICMP_ERROR_PROHIBITED},
        {ICMPV6("0200"), ICMP_ERROR_TOO_BIG},
        {ICMPV6("0300"), ICMP_ERROR_EXPIRED},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct segment segment = decode(LINK_RAW, cases[i].hex, 0, DECODED_ICMP_ERROR);
        assert_int_equal(segment.icmp_error, cases[i].error);
        assert_int_equal(segment.src.address.bytes[15], 2);
        assert_int_equal(segment.dst.port, 40001);
        assert_int_equal(segment.seq, 1000);
        assert_int_equal(segment.flags | segment.length, 0);
    }
}

TEST(a_skipped_frame_has_its_reason)
{
    decode(LINK_ETHERNET, MACS "0806 0001", 0, DECODED_NOT_TCP);
    decode(LINK_ETHERNET, MACS "0020 aaaa03 00000c 2000 0001", 0, DECODED_NOT_TCP); /* CDP */
    decode(LINK_ETHERNET, MACS "88b5 " V4, 0, DECODED_UNKNOWN_HEADER);
    decode(LINK_RAW, OUTER("2f") "0000 0000", 0, DECODED_NOT_TCP);
    decode(LINK_RAW, OUTER("2f") "0000 0101 " V4, 0, DECODED_UNKNOWN_HEADER);
    decode(LINK_PPP, "ff03 c021 0901", 0, DECODED_NOT_TCP);
    decode(LINK_PPP, "ff03 003d c0000001", 0, DECODED_UNKNOWN_HEADER);
    decode(LINK_RAW, UDP("0035"), 0, DECODED_NOT_TCP);
    decode(LINK_RAW, OUTER("01") "0501" QUOTE_V4, 0, DECODED_NOT_TCP);
    decode(LINK_RAW, OUTER("06") TCP_START "4010 0200 0000 0000", 0, DECODED_BAD_TCP);
    decode(LINK_RAW, OUTER("06") TCP_START, 8, DECODED_BAD_TCP);
    decode(LINK_RAW, "4500 002d 1234 00b9 4006 0000 " V4_ENDS TCP, 0, DECODED_FRAGMENT);
    decode(LINK_RAW, "60000000 0021 2c 40 " V6_ENDS "0600 05a8 00000001 " TCP, 0, DECODED_FRAGMENT);
    decode(LINK_ETHERNET, MACS "0800 4500", 100, DECODED_CUT_OFF);
    decode(LINK_ETHERNET, MACS "0800 4500", 0, DECODED_MALFORMED);
    decode(LINK_WIFI_RADIOTAP, "0000 0900 02000000 40 0801 " WIFI_ADDRESSES SNAP, 0,
           DECODED_BAD_TCP);
    decode(LINK_WIFI, "0841 " WIFI_ADDRESSES SNAP, 0, DECODED_ENCRYPTED);
    decode(189, V4, 0, DECODED_UNKNOWN_LINK);
    decode(UINT32_MAX, V4, 0, DECODED_UNKNOWN_LINK);
}

static bool share_a_vantage(uint32_t link_type, const char *a, const char *b)
{
    return decode(link_type, a, 0, DECODED_TCP).vantage ==
           decode(link_type, b, 0, DECODED_TCP).vantage;
}

TEST(the_vantage_tells_places_apart_but_not_packets)
{
    assert_false(share_a_vantage(LINK_ETHERNET, ETHERNET, "020000000003 020000000001 0800" V4));
    assert_false(share_a_vantage(LINK_ETHERNET, ETHERNET, MACS "8100 0064 0800" V4));
    assert_false(share_a_vantage(LINK_RAW, V4, OUTER("04") V4));
    assert_false(share_a_vantage(LINK_SLL, "0000 0001 0000 0000000000000000 0800" V4,
                                 "0004 0001 0000 0000000000000000 0800" V4));
    assert_true(share_a_vantage(LINK_SLL, "0000 0001 0006 0200000000011111 0800" V4,
                                "0000 0001 0006 0200000000012222 0800" V4));
    assert_true(share_a_vantage(LINK_ETHERNET, ETHERNET, MACS "0800" V4_OF_1500));
    assert_true(share_a_vantage(LINK_RAW, UDP("12b5") "08000000 00000100" ETHERNET,
                                OUTER("11") "e123 12b5 0000 0000 08000000 00000100" ETHERNET));
}

TEST(a_radio_retry_is_marked)
{
    assert_false(decode(LINK_WIFI, "0801 " WIFI_ADDRESSES SNAP, 0, DECODED_TCP).link_retry);
    assert_true(decode(LINK_WIFI, "0809 " WIFI_ADDRESSES SNAP, 0, DECODED_TCP).link_retry);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_link_and_tunnel_gives_the_same_segment),
        cmocka_unit_test(any_snap_length_gives_the_right_segment_or_none),
        cmocka_unit_test(damaged_frames_are_never_read_out_of_bounds),
        cmocka_unit_test(offloaded_segments_take_their_length_from_the_frame),
        cmocka_unit_test(the_ip_length_outranks_the_record_and_a_mirror_but_not_pppoe),
        cmocka_unit_test(options_are_read),
        cmocka_unit_test(malformed_options_lose_only_themselves),
        cmocka_unit_test(icmp_errors_name_the_segment_that_they_quote),
        cmocka_unit_test(a_skipped_frame_has_its_reason),
        cmocka_unit_test(the_vantage_tells_places_apart_but_not_packets),
        cmocka_unit_test(a_radio_retry_is_marked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
