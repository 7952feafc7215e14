#include "cli/commands/analyze.h"

#include <signal.h>

#include "cli/files/capture_filter.h"
#include "cli/files/capture_losses.h"
#include "cli/files/feeder.h"
#include "cli/files/judges.h"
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

/* A frame that is not followed still shows that the capture was running, which matters
 * before the first segment and after the last. */
static void feed(struct tracker *tracker, struct capture *capture, struct capture_filter *filter,
                 struct read_progress *progress)
{
    struct feeder *feeder = feeder_open(tracker);
    struct segment *batch = feeder_room(feeder);
    size_t held = 0;
    instant running = NEVER;
    enum decoded decoded = DECODED_NOT_TCP;
    for (uint64_t count = 1; !stop_requested && capture_next(capture, &batch[held], &decoded);
         count++) {
        const struct segment *segment = &batch[held];
        if (count % PACKETS_PER_CLOCK_READING == 0)
            read_progress_show(progress, capture);
        if (!capture_filter_takes_time(filter, segment->time))
            continue;
        running = segment->time;
        if (decoded_is_segment(decoded) && capture_filter_takes(filter, segment))
            held++;
        else if (filter->taken == 0)
            tracker_note_running(tracker, running);
        if (held == FEEDER_CHUNK) {
            feeder_hand_over(feeder, held);
            held = 0;
        }
    }
    feeder_hand_over(feeder, held);
    feeder_close(feeder);
    if (running != NEVER)
        tracker_note_running(tracker, running);
}

static struct reading read_captures(const char *const *paths, size_t count,
                                    const struct options *options)
{
    /* Without SA_RESTART, so that Ctrl-C also ends a wait on a pipe. A second one kills. */
    const struct sigaction stop = {.sa_handler = request_stop, .sa_flags = (int)SA_RESETHAND};
    struct sigaction before;
    sigaction(SIGINT, &stop, &before);

    struct reading reading = {.tracker = tracker_new()};
    struct read_progress progress = read_progress_start(options->quiet);
    struct capture_filter filter = capture_filter_of(options);
    struct capture *capture = capture_open(paths, count, tell_user, &progress);
    feed(reading.tracker, capture, &filter, &progress);
    reading.totals = capture_close(capture);
    read_progress_erase(&progress);

    sigaction(SIGINT, &before, NULL);
    reading.interrupted = stop_requested;
    if (reading.totals.dropped > 0)
        tracker_note_drops(reading.tracker, reading.totals.dropped);
    reading.senders = tracker_finish(reading.tracker);
    if (reading.totals.files_read > 0)
        warn_of_losses(&reading.totals, tracker_evicted(reading.tracker));
    capture_filter_explain(&filter, &reading.totals);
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
    const struct reading reading = read_captures(paths, count, options);
    struct judges *judges = judges_open(reading.tracker, reading.senders, options->standard);
    for (struct result *result; (result = judges_next(judges));)
        if (!take(context, result))
            break;
    judges_close(judges);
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
    enum exit_status status = analyze_captures(options->operands.items, options->operands.count,
                                               options, write_result, output, &counts);
    if (status == EXIT_DONE && output_would_be_blank(output, &counts))
        status = fail(EXIT_NOT_MEASURED,
                      "the capture holds no packets to report on in %s; check the interface and "
                      "the filter that it was made with",
                      options->output);
    return output_close(output, &counts, status);
}
