#include "cli/commands/analyze.h"

#include <inttypes.h>
#include <signal.h>

#include "cli/files/output.h"
#include "cli/files/read_progress.h"
#include "cli/message.h"
#include "tracking/tracker.h"

enum {
    PACKETS_PER_CLOCK_READING = 4096
};

/* A capture that has been read to its end, or until Ctrl-C. */
struct reading {
    struct tracker *tracker;
    size_t senders;
    struct capture_totals totals;
    bool interrupted;
};

static volatile sig_atomic_t stop_requested;

static void request_stop(int number)
{
    (void)number;
    stop_requested = 1;
}

static void tell_user(void *progress, enum ending_kind kind, const char *sentence)
{
    read_progress_erase(progress);
    if (kind == ENDING_FAILED)
        fail(EXIT_NOT_MEASURED, "%s", sentence);
    else
        warning("%s", sentence);
}

static void warn_of(uint64_t count, const char *noun, const char *rest)
{
    if (count > 0)
        warning("%" PRIu64 " %s%s %s", count, noun, count == 1 ? "" : "s", rest);
}

/* Packets that are plainly not TCP are only counted: nothing is lost with them. */
static void warn_of_losses(const struct reading *reading)
{
    static const char *const reasons[DECODED_COUNT] = {
        [DECODED_BAD_TCP] = "skipped for a TCP header that is malformed or cut short",
        [DECODED_FRAGMENT] = "skipped: only the first fragment of a packet is read",
        [DECODED_CUT_OFF] = "skipped, cut short in the headers; capture with -s 256 or more",
        [DECODED_MALFORMED] = "skipped as malformed",
        [DECODED_ENCRYPTED] = "skipped as encrypted; capture inside the tunnel or on the host",
        [DECODED_UNKNOWN_LINK] = "skipped for an unsupported link type",
    };
    const struct capture_totals *totals = &reading->totals;
    for (size_t i = 0; i < DECODED_COUNT; i++) {
        if (reasons[i])
            warn_of(totals->decoded[i], "packet", reasons[i]);
    }
    warn_of(totals->untimed, "packet", "without a time stamp, so no timer shows there");
    warn_of(totals->dropped, "packet", "lost by the program that made the capture");
    warn_of(tracker_evicted(reading->tracker), "connection",
            "forgotten while still open, to bound memory; filter or split the capture to follow "
            "them all");
}

static void feed(struct tracker *tracker, struct capture *capture, struct read_progress *progress)
{
    struct segment batch[TRACKER_BATCH_MOST];
    size_t held = 0;
    bool has_segments = false;
    enum decoded decoded = DECODED_NOT_TCP;
    for (uint64_t count = 1; !stop_requested && capture_next(capture, &batch[held], &decoded);
         count++) {
        has_segments |= decoded_is_segment(decoded);
        if (!has_segments)
            tracker_note_running(tracker, batch[0].time);
        if (decoded_is_segment(decoded) && ++held == TRACKER_BATCH_MOST) {
            tracker_add_batch(tracker, batch, held);
            held = 0;
        }
        if (count % PACKETS_PER_CLOCK_READING == 0)
            read_progress_show(progress, capture);
    }
    tracker_add_batch(tracker, batch, held);
}

static struct reading read_captures(const char *const *paths, size_t count, bool quiet)
{
    /* Without SA_RESTART, so that Ctrl-C also ends a wait on a pipe. A second one kills. */
    const struct sigaction stop = {.sa_handler = request_stop, .sa_flags = (int)SA_RESETHAND};
    struct sigaction before;
    sigaction(SIGINT, &stop, &before);

    struct reading reading = {.tracker = tracker_new()};
    struct read_progress progress = read_progress_start(quiet);
    struct capture *capture = capture_open(paths, count, tell_user, &progress);
    feed(reading.tracker, capture, &progress);
    reading.totals = capture_close(capture);
    read_progress_erase(&progress);

    sigaction(SIGINT, &before, NULL);
    reading.interrupted = stop_requested;
    if (reading.totals.dropped > 0)
        tracker_note_drops(reading.tracker, reading.totals.dropped);
    reading.senders = tracker_finish(reading.tracker);
    if (reading.totals.files_read > 0)
        warn_of_losses(&reading);
    return reading;
}

static struct capture_counts counts_of(const struct reading *reading)
{
    struct capture_counts counts = {
        .packets = reading->totals.packets,
        .tcp_packets = capture_tcp_packets(&reading->totals),
        .dropped = reading->totals.dropped,
        .evicted = tracker_evicted(reading->tracker),
    };
    memcpy(counts.skipped, reading->totals.decoded, sizeof counts.skipped);
    return counts;
}

enum exit_status analyze_captures(const char *const *paths, size_t count,
                                  const struct options *options, result_taker *take, void *context,
                                  struct capture_counts *counts)
{
    const struct reading reading = read_captures(paths, count, options->quiet);
    /* One result at a time, since a capture can have very many senders. */
    for (size_t i = 0; i < reading.senders; i++) {
        if (!take(context, conformance_judge(findings_new(tracker_sender(reading.tracker, i)),
                                             options->standard)))
            break;
    }
    *counts = counts_of(&reading);
    tracker_free(reading.tracker);
    if (reading.interrupted)
        return EXIT_INTERRUPTED;
    return reading.totals.files_failed > 0 ? EXIT_NOT_MEASURED : EXIT_DONE;
}

static bool write_result(void *output, struct result *result)
{
    return output_add(output, result);
}

enum exit_status command_analyze(const struct options *options)
{
    struct output *output = output_open(options);
    if (!output)
        return EXIT_NOT_MEASURED;
    struct capture_counts counts;
    const enum exit_status status = analyze_captures(
        options->operands.items, options->operands.count, options, write_result, output, &counts);
    return output_close(output, &counts, status);
}
