#include "cli/live/live.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/random.h>
#include <unistd.h>

#include "cli/live/live_progress.h"
#include "cli/live/live_stats.h"
#include "cli/message.h"
#include "net/fleet/order.h"
#include "net/privilege.h"
#include "net/punctual.h"
#include "net/wire/timeline.h"

/* Results that may wait for one named earlier. JSONL holds back none. */
enum {
    MOST_HELD = 256
};

struct audience {
    struct output *output;
    const char *note;
    bool single; /* there is one target */
    struct result_order order;
    struct live_progress progress;
};

struct plan live_plan(const struct options *options)
{
    const enum dialect unasked = options->banner ? DIALECT_BANNER : DIALECT_HTTP;
    return (struct plan){
        .service.dialect = options->request.count ? DIALECT_CUSTOM : unasked,
        .service.tls = options->tls,
        .service.request = options->request.items,
        .service.request_size = options->request.count,
        .max_time = options->max_time,
        .only = options->only,
        .repeat = options->repeat,
        .connections = options->connections,
        .outages = options->outages.items,
        .outage_count = options->outages.count,
    };
}

uint64_t live_seed(void)
{
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, GRND_NONBLOCK) != sizeof seed)
        seed = (uint64_t)clock_read().wall;
    return seed;
}

bool live_open(struct live *live, const struct options *options)
{
    *live = (struct live){.options = options, .output = output_open(options)};
    if (!live->output || !options->write)
        return live->output != NULL;
    struct error error;
    live->capture = output_file_open(options->write, OUTPUT_IN_PLACE, &error);
    if (!live->capture)
        output_close(live->output, NULL, fail(EXIT_NOT_MEASURED, "%s", error.message));
    return live->capture != NULL;
}

enum exit_status live_close(struct live *live, enum exit_status status)
{
    if (live->capture)
        output_file_discard(live->capture);
    return output_close(live->output, NULL, status);
}

static bool pass_on(struct audience *audience, bool all)
{
    bool written = true;
    for (struct result *result; (result = result_order_take(&audience->order, all));)
        written &= output_add(audience->output, result);
    return written;
}

static bool take_result(void *context, size_t index, struct result *result)
{
    struct audience *audience = context;
    if (result && audience->note)
        ARRAY_PUSH(result->notes, result_text(result, "%s", audience->note));
    live_progress_erase(&audience->progress);
    if (result && strcmp(result->status, FLEET_INTERRUPTED) != 0)
        output_announce(audience->output, result, audience->single);
    result_order_put(&audience->order, index, result);
    return pass_on(audience, false);
}

static void take_warning(void *context, const char *sentence)
{
    struct audience *audience = context;
    live_progress_erase(&audience->progress);
    warning("%s", sentence);
}

static void take_progress(void *context, const struct fleet_progress *progress)
{
    struct audience *audience = context;
    live_progress_show(&audience->progress, progress);
}

static bool open_sockets(const struct live_work *work, struct fleet *fleet, struct error *error)
{
    const size_t count = fleet->target_count;
    struct capture_load load = {.targets = count < fleet->parallel ? count : fleet->parallel};
    for (size_t i = 0; i < count && !load.tls; i++) {
        struct target target;
        target_list_get(work->targets, i, &target);
        load.tls = target_service(&target, &fleet->plan.service).tls;
    }
    return sockets_open(fleet->sockets, load, fleet->seed, error);
}

bool live_open_writer(struct live *live, struct capture_writer **writer, struct error *error)
{
    if (!live->capture)
        return true;
    const bool holds_older =
        output_file_is_regular(live->capture) && output_file_has_former(live->capture);
    const int descriptor = fcntl(fileno(output_file_stream(live->capture)), F_DUPFD_CLOEXEC, 0);
    *writer = capture_writer_open(descriptor, holds_older, live->options->write, LINK_RAW, error);
    struct output_file *file = live->capture;
    live->capture = NULL;
    struct error unused;
    output_file_commit(file, &unused); /* nothing was written through it */
    return *writer != NULL;
}

static bool prepare(struct live *live, const struct live_work *work, struct fleet *fleet,
                    struct error *error)
{
    punctual_thread();
    if (!open_sockets(work, fleet, error) || !privilege_drop(error))
        return false;
    fleet->signals = fleet_catch_signals();
    if (fleet->signals < 0)
        return error_set(error, "cannot catch signals (%s); raise `ulimit -n`", strerror(errno));
    return (!work->lab || lab_start(work->lab, error)) &&
           live_open_writer(live, &fleet->writer, error);
}

static enum exit_status run_prepared(const struct live *live, const char *note, struct fleet *fleet)
{
    const struct options *options = live->options;
    struct audience audience = {
        .output = live->output,
        .note = note,
        .single = fleet->target_count == 1,
        .order.most_held = options->format == FORMAT_JSONL ? 0 : MOST_HELD,
        .progress = live_progress_start(options->max_time, fleet->resumable),
    };
    fleet->observer = (struct fleet_observer){&audience, take_result, take_warning,
                                              options->quiet ? NULL : take_progress};
    struct fleet_totals totals = {0};
    struct error error;
    output_start(live->output);
    const bool ran = fleet_run(fleet, &totals, &error);
    live_progress_erase(&audience.progress);
    pass_on(&audience, true);
    if (!ran)
        return fail(EXIT_NOT_MEASURED, "%s", error.message);
    if (totals.interrupted && fleet->target_count > 1)
        warning(
            "interrupted with %zu of %zu targets finished, %zu cut short and the rest not begun%s",
            totals.begun - totals.cut_short, fleet->target_count, totals.cut_short,
            fleet->resumable ? "; --resume goes on from there" : "");
    if (totals.dropped)
        warning("the capture dropped %llu packets, and the results that this may touch say so; "
                "lower --rate or --parallel",
                (unsigned long long)totals.dropped);
    if (options->stats)
        live_stats_print(stderr, &totals);
    return totals.interrupted ? EXIT_INTERRUPTED : EXIT_DONE;
}

enum exit_status live_run(struct live *live, const struct live_work *work)
{
    const struct options *options = live->options;
    struct sockets sockets = {0};
    struct fleet fleet = {
        .plan = live_plan(options),
        .standard = options->standard,
        .parallel = options->parallel,
        .rate = options->rate,
        .seed = live_seed(),
        .target_count = work->targets->names.count,
        .resumable = options->output && options->format == FORMAT_JSONL,
        .locator = work->locator,
        .sockets = &sockets,
        .signals = -1,
    };
    struct error error;
    enum exit_status status = prepare(live, work, &fleet, &error)
                                  ? run_prepared(live, work->note, &fleet)
                                  : fail(EXIT_NOT_MEASURED, "%s", error.message);
    if (!capture_writer_close(fleet.writer, &error)) {
        fail(EXIT_NOT_MEASURED, "%s", error.message);
        status = status == EXIT_DONE ? EXIT_NOT_MEASURED : status;
    }
    sockets_close(&sockets);
    if (fleet.signals >= 0)
        close(fleet.signals);
    return status;
}
