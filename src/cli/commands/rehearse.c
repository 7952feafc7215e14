/* tprobe rehearse: an outage between the user's own client and server. */
#include <errno.h>
#include <unistd.h>

#include "cli/commands/private_network.h"
#include "cli/commands/rehearse_progress.h"
#include "cli/live/live.h"
#include "cli/message.h"
#include "net/fleet/fleet.h"
#include "net/privilege.h"
#include "net/punctual.h"
#include "report/rehearsal/rehearsals.h"
#include "tracking/tracker.h"

/* Where the packets go: to the same analysis as any capture, and to --write. */
struct recording {
    struct tracker *tracker;
    struct live *live;
    struct capture_writer *writer; /* or NULL; it keeps its first error until it is closed */
    bool writer_failed;
    struct error writer_error;
    struct rehearse_progress progress;
};

static void take_packet(void *context, const struct frame *frame, const struct segment *segment)
{
    struct recording *recording = context;
    struct error reported_on_close;
    tracker_add(recording->tracker, segment);
    /* Only now, so that a misspelt client does not cost an earlier capture. */
    if (frame->number == 1)
        recording->writer_failed =
            !live_open_writer(recording->live, &recording->writer, &recording->writer_error);
    if (recording->writer)
        capture_writer_add(recording->writer, frame, &reported_on_close);
}

static void watch(void *context, duration elapsed, enum port_use use,
                  const struct rehearsal *so_far)
{
    struct recording *recording = context;
    struct error reported_on_close;
    if (recording->writer)
        capture_writer_flush(recording->writer, &reported_on_close);
    rehearse_progress_show(&recording->progress, elapsed, use, so_far);
}

/* Each outage in turn, until one cannot be tried. */
static enum exit_status rehearse_all(const struct options *options, struct run *run,
                                     struct recording *recording, entry_list *rehearsals)
{
    enum exit_status status = EXIT_DONE;
    for (size_t i = 0; i < options->outages.count && !run->interruptions; i++) {
        struct error error;
        recording->progress = (struct rehearse_progress){.options = options};
        struct rehearsal *rehearsal = run_rehearsal(run, options->outages.items[i], &error);
        if (!rehearsal) {
            if (run->interruptions)
                warning("interrupted before the path was cut");
            else
                status = fail(EXIT_NOT_MEASURED, "%s", error.message);
            break;
        }
        ARRAY_PUSH(rehearsal->notes, private_network_note("Rehearsal", options));
        ARRAY_PUSH(*rehearsals, rehearsal);
    }
    return run->interruptions ? EXIT_INTERRUPTED : status;
}

static void report_senders(const struct live *live, struct tracker *tracker)
{
    const struct options *options = live->options;
    const size_t senders = tracker_finish(tracker);
    for (size_t i = 0; i < senders; i++) {
        struct result *result =
            conformance_judge(findings_new(tracker_take_sender(tracker, i)), options->standard);
        if (options->forward && result->has_port)
            ARRAY_PUSH(result->notes, "This is the forwarder's TCP, not the real server's.");
        if (!output_add(live->output, result))
            break;
    }
}

static enum exit_status rehearse_at(struct live *live, struct testbed *testbed, int signals)
{
    const struct options *options = live->options;
    struct recording recording = {.tracker = tracker_new(), .live = live};
    testbed->emulator.take = take_packet;
    testbed->emulator.context = &recording;
    struct run run = {
        .testbed = testbed,
        .signals = signals,
        .after = options->after,
        .max_time = options->max_time,
        .within = options->within,
        .then = options->then,
        .watch = watch,
        .context = &recording,
    };
    entry_list rehearsals = {0};
    enum exit_status status = rehearse_all(options, &run, &recording, &rehearsals);
    run_finish(&run);
    punctual_thread_resign();
    if (recording.writer_failed ||
        !capture_writer_close(recording.writer, &recording.writer_error)) {
        fail(EXIT_NOT_MEASURED, "%s", recording.writer_error.message);
        status = status == EXIT_INTERRUPTED ? status : EXIT_NOT_MEASURED;
    }
    if (rehearsals.count > 0) {
        output_add_entries(live->output, &rehearsals_section, rehearsals);
        report_senders(live, recording.tracker);
    }
    tracker_free(recording.tracker);
    return status;
}

static enum exit_status rehearse_unprivileged(struct live *live, struct testbed *testbed)
{
    struct error error;
    punctual_thread();
    if (!privilege_drop(&error))
        return fail(EXIT_NOT_MEASURED, "%s", error.message);
    const int signals = fleet_catch_signals();
    if (signals < 0)
        return fail(EXIT_NOT_MEASURED, "cannot catch signals (%s); raise `ulimit -n`",
                    strerror(errno));
    const enum exit_status status = rehearse_at(live, testbed, signals);
    close(signals);
    return status;
}

static bool is_standard_output(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

enum exit_status command_rehearse(const struct options *options)
{
    if (!private_network_check(options))
        return EXIT_USAGE;
    struct live live;
    if (!live_open(&live, options))
        return EXIT_NOT_MEASURED;
    const struct testbed_settings settings = {
        .port = (uint16_t)options->port,
        .client = options->operands.items,
        .client_output_to_stderr = !options->output || is_standard_output(options->output) ||
                                   is_standard_output(options->write),
        .server = options->server,
        .forward = options->forward,
        .sysctls = {options->sysctls.items, options->sysctls.count},
        .path = {options->rtt, options->jitter, options->loss, live_seed()},
    };
    struct testbed testbed;
    struct error error;
    bool misuse = false;
    const enum exit_status status =
        testbed_open(&testbed, &settings, &misuse, &error)
            ? rehearse_unprivileged(&live, &testbed)
            : fail(misuse ? EXIT_USAGE : EXIT_NOT_MEASURED, "%s", error.message);
    if (!testbed_close(&testbed, &error))
        warning("%s", error.message);
    return live_close(&live, status);
}
