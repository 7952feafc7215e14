#include <errno.h>
#include <unistd.h>

#include "cli/files/saved.h"
#include "cli/live/dry_run.h"
#include "cli/live/live.h"
#include "cli/live/probe_input.h"
#include "cli/message.h"
#include "net/fleet/fleet.h"
#include "net/privilege.h"
#include "report/summary/wording.h"

struct probe {
    const struct options *options;
    struct destination_rules rules;
    struct target_list targets;
    ARRAY(struct endpoint) servers_done;
    bool other_trials; /* the file to resume from answers another question */
    size_t bad_lines;
    struct locator *locator;
};

static bool ran_the_same_trials(const struct options *options, const struct result *result)
{
    bool all = options->outages.count || !result->outages.count;
    ARRAY_EACH(length, options->outages)
        all &= result_has_outage(result, *length);
    return all;
}

static void note_done(void *context, const struct result *result)
{
    struct probe *probe = context;
    struct target target;
    struct error unused;
    if (strcmp(result->status, FLEET_INTERRUPTED) == 0)
        return;
    if (result->target && target_parse(result->target, &target, &unused))
        target_list_mark_done(&probe->targets, &target);
    /* A server that a probe may have crashed is not probed again under another of its names. */
    if (result_is_ok(result) || result_went_silent(result))
        ARRAY_PUSH(probe->servers_done, result->endpoint);
    if (result_is_ok(result))
        probe->other_trials |= !ran_the_same_trials(probe->options, result);
}

static bool take_done(void *context, struct result *result)
{
    note_done(context, result);
    result_free(result);
    return true;
}

/* As output_resume(), but the file stays as it is. */
static bool peek_at_output(struct probe *probe)
{
    const char *path = probe->options->output;
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    struct results_reading reading = {.take = take_done, .context = probe};
    FILE *stream = saved_open(path);
    return stream && saved_read(stream, path, &reading);
}

static void say_what_is_left(const struct probe *probe)
{
    const struct target_list *list = &probe->targets;
    struct phrase text = counted(list->names.count, "target", "targets");
    if (list->duplicates)
        phrase_append(&text, "; %s left out",
                      counted(list->duplicates, "duplicate", "duplicates").text);
    if (list->other_shards)
        phrase_append(&text, "; %zu in other shards", list->other_shards);
    if (list->already_done)
        phrase_append(&text, "; %zu already done", list->already_done);
    if (!probe->options->quiet && (list->duplicates || list->other_shards || list->already_done))
        fprintf(stderr, "tprobe: %s\n", text.text);
}

static enum exit_status gather_targets(struct probe *probe)
{
    if (probe->other_trials)
        return fail(EXIT_USAGE,
                    "cannot resume from %s, which was made with other --outage options; give the "
                    "same ones, or another -o",
                    probe->options->output);
    const enum exit_status status =
        probe_read_targets(probe->options, &probe->targets, &probe->bad_lines);
    if (status != EXIT_DONE)
        return status;
    say_what_is_left(probe);
    struct error error;
    probe->locator = locator_open(&probe->targets, &probe->rules, &error);
    if (!probe->locator)
        return fail(EXIT_NOT_MEASURED, "%s", error.message);
    ARRAY_EACH(server, probe->servers_done)
        locator_mark_done(probe->locator, server);
    return EXIT_DONE;
}

static enum exit_status rehearse(struct probe *probe)
{
    if (probe->options->resume && !peek_at_output(probe))
        return EXIT_NOT_MEASURED;
    const enum exit_status status = gather_targets(probe);
    if (status != EXIT_DONE)
        return status;
    /* Even a look-up's answer comes from the network. */
    struct error error;
    if (!privilege_drop(&error))
        return fail(EXIT_NOT_MEASURED, "%s", error.message);
    return dry_run(probe->options, probe->locator);
}

static enum exit_status perform(struct probe *probe, struct live *live)
{
    if (probe->options->resume && !output_resume(live->output, note_done, probe))
        return EXIT_NOT_MEASURED;
    const enum exit_status status = gather_targets(probe);
    if (status != EXIT_DONE)
        return status;
    struct error error;
    if (!privilege_check(&error))
        return fail(EXIT_NOT_MEASURED, "%s", error.message);
    return live_run(live,
                    &(struct live_work){.targets = &probe->targets, .locator = probe->locator});
}

enum exit_status command_probe(const struct options *options)
{
    struct probe probe = {
        .options = options,
        .targets = {.tls = options->tls,
                    .shard = options->shard.index,
                    .shards = options->shard.count},
    };
    struct live live;
    enum exit_status status = probe_read_rules(options, &probe.rules);
    if (status == EXIT_DONE && options->dry_run)
        status = rehearse(&probe);
    else if (status == EXIT_DONE && live_open(&live, options))
        status = live_close(&live, perform(&probe, &live));
    else if (status == EXIT_DONE)
        status = EXIT_NOT_MEASURED;
    locator_close(probe.locator);
    ARRAY_FREE(probe.servers_done);
    target_list_free(&probe.targets);
    prefix_set_free(&probe.rules.excluded);
    return probe.bad_lines && status < EXIT_NOT_MEASURED ? EXIT_NOT_MEASURED : status;
}
