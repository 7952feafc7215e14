/* Frames through the decoder, the analyser, the rules and a report. The input
 * is read as a little-endian nanosecond pcap file, forgivingly, so that our
 * traces are seeds and no mutation is wasted on the container. */
#include "fuzz.h"

#include "base/bytes.h"
#include "conformance/conformance.h"
#include "packet/decode.h"
#include "tracking/tracker.h"

enum {
    FILE_HEADER = 24,
    LINK_TYPE_AT = 20,
    RECORD_HEADER = 16,
};

static void add_frame(struct tracker *tracker, struct frame frame)
{
    uint8_t *bytes = fuzz_copy(frame.bytes, frame.captured);
    frame.bytes = bytes;
    struct segment segment;
    if (decoded_is_segment(frame_decode(&frame, &segment))) {
        REQUIRE(segment.captured <= segment.length);
        REQUIRE(segment.captured == 0 ||
                segment.payload + segment.captured <= bytes + frame.captured);
        tracker_add(tracker, &segment);
    }
    free(bytes);
}

static void check_ladders(const struct result *result)
{
    ARRAY_EACH(ladder, result->ladders) {
        REQUIRE(ladder->frames.count >= 2);
        REQUIRE(ladder->gaps.count == ladder->frames.count - 1);
        REQUIRE(ladder->timeouts <= ladder->gaps.count);
        ARRAY_EACH(gap, ladder->gaps)
            REQUIRE(*gap >= 0);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct tracker *tracker = tracker_new();
    struct frame frame = {0};
    for (size_t at = FILE_HEADER; at + RECORD_HEADER <= size; at += frame.captured) {
        const uint8_t *record = data + at;
        at += RECORD_HEADER;
        frame = (struct frame){
            .time = load_le32(record) * SECOND + load_le32(record + 4),
            .number = frame.number + 1,
            .link_type = load_le16(data + LINK_TYPE_AT),
            .interface = record[11],
            .bytes = data + at,
            .captured = (uint32_t)time_min(load_le16(record + 8), (int64_t)(size - at)),
            .length = load_le32(record + 12),
        };
        add_frame(tracker, frame);
    }

    struct report *report = fuzz_report(size);
    const size_t senders = tracker_finish(tracker);
    for (size_t i = 0; i < senders; i++) {
        struct result *result = conformance_judge(findings_new(tracker_take_sender(tracker, i)),
                                                  (enum standard)(frame.number % STANDARD_COUNT));
        check_ladders(result);
        report_add(report, result);
    }
    report_close(report, NULL);
    tracker_free(tracker);
    return 0;
}
