/* tprobe report: saved results, merged and in another format. */
#include "cli/files/output.h"
#include "cli/files/saved.h"
#include "cli/message.h"
#include "report/data/run_errors.h"

struct merge {
    struct output *output;
    bool writable;
    size_t count;
    /* Cut short by Ctrl-C, and held back in case --resume probed them again. */
    ARRAY(struct result *) interrupted;
};

static void drop_superseded(struct merge *merge, const struct result *later)
{
    ARRAY_EACH(earlier, merge->interrupted) {
        if (*earlier && strcmp((*earlier)->target, later->target) == 0) {
            result_free(*earlier);
            *earlier = NULL;
        }
    }
}

static bool take(void *context, struct result *result)
{
    struct merge *merge = context;
    merge->count++;
    if (result->target)
        drop_superseded(merge, result);
    if (result->target && strcmp(result->status, "interrupted") == 0)
        ARRAY_PUSH(merge->interrupted, result);
    else
        merge->writable = output_add(merge->output, result);
    return merge->writable;
}

static void take_entries(void *context, const struct section *section, entry_list entries)
{
    struct merge *merge = context;
    if (section != &run_errors_section)
        merge->count += entries.count;
    output_add_entries(merge->output, section, entries);
}

enum exit_status command_report(const struct options *options)
{
    struct merge merge = {.output = output_open(options), .writable = true};
    if (!merge.output)
        return EXIT_NOT_MEASURED;

    const bool is_gated = gate_can_fail(&options->gate) || options->requires_recovery;
    enum exit_status status = EXIT_DONE;
    struct results_reading reading = {0};
    for (size_t i = 0; i < options->operands.count && merge.writable; i++) {
        const char *path = options->operands.items[i];
        const size_t before = merge.count;
        reading = (struct results_reading){.take = take,
                                           .take_entries = take_entries,
                                           .context = &merge,
                                           .has_capture = reading.has_capture,
                                           .capture = reading.capture};
        FILE *stream = saved_open(path);
        if (!stream || !saved_read(stream, path, &reading))
            status = EXIT_NOT_MEASURED;
        else if (merge.count == before && is_gated)
            status = fail(EXIT_NOT_MEASURED,
                          "%s holds no result for %s to judge; check the run that wrote it", path,
                          options->gate.fail_on != GATE_NONE ? "--fail-on" : "--require");
        else if (merge.count == before && !reading.is_document)
            warning("%s holds no results", path);
    }
    ARRAY_EACH(result, merge.interrupted)
        if (*result)
            output_add(merge.output, *result);
    ARRAY_FREE(merge.interrupted);
    if (status == EXIT_DONE && output_would_be_blank(merge.output, &reading.capture))
        status = fail(EXIT_NOT_MEASURED,
                      "the input holds no results to put in %s; check the run that wrote it",
                      options->output);
    return output_close(merge.output, reading.has_capture ? &reading.capture : NULL, status);
}
