/* tprobe compare: what changed between two results or captures. */

#include "cli/commands/analyze.h"
#include "cli/files/output.h"
#include "cli/files/saved.h"
#include "cli/message.h"
#include "report/compare/comparison.h"

struct operand {
    const char *path;
    FILE *stream; /* until it has been read */
    bool is_capture;
    result_list results;
    struct capture_counts counts;
};

/* Ladders are not compared, and they are most of a result's size. */
static bool keep(void *context, struct result *result)
{
    struct operand *operand = context;
    ARRAY_EACH(ladder, result->ladders) {
        ARRAY_FREE(ladder->frames);
        ARRAY_FREE(ladder->gaps);
    }
    ARRAY_FREE(result->ladders);
    ARRAY_PUSH(operand->results, result);
    return true;
}

static enum exit_status refuse_empty(const struct operand *operand)
{
    return fail(EXIT_NOT_MEASURED,
                "%s holds no results; give a result file, or a capture with packets",
                operand->path);
}

static enum exit_status read_saved(struct operand *operand)
{
    struct results_reading reading = {.take = keep, .context = operand};
    const bool valid = saved_read(operand->stream, operand->path, &reading);
    operand->stream = NULL;
    operand->counts = reading.capture;
    if (valid && reading.whole_size == 0)
        return refuse_empty(operand);
    return valid ? EXIT_DONE : EXIT_NOT_MEASURED;
}

/* Verdicts can be compared only under one standard. */
static enum standard standard_of(const struct operand *other, enum standard otherwise)
{
    ARRAY_EACH(result, other->results)
        for (enum standard each = 0; (*result)->standard && each < STANDARD_COUNT; each++)
            if (strcmp((*result)->standard, standard_names[each]) == 0)
                return each;
    return otherwise;
}

static enum exit_status read_capture(struct operand *operand, const struct operand *other,
                                     struct options options)
{
    options.standard = standard_of(other, options.standard);
    return analyze_captures(&operand->path, 1, &options, keep, operand, &operand->counts);
}

static enum exit_status read_both(struct operand pair[2], const struct options *options)
{
    for (size_t i = 0; i < 2; i++) {
        pair[i].stream = saved_open(pair[i].path);
        if (!pair[i].stream)
            return EXIT_NOT_MEASURED;
        pair[i].is_capture = saved_is_capture(pair[i].stream);
    }
    enum exit_status status = EXIT_DONE;
    for (size_t i = 0; i < 2 && status == EXIT_DONE; i++)
        if (!pair[i].is_capture)
            status = read_saved(&pair[i]);
    for (size_t i = 0; i < 2 && status == EXIT_DONE; i++)
        if (pair[i].is_capture)
            status = read_capture(&pair[i], &pair[1 - i], *options);
    return status;
}

static enum exit_status write_changes(struct output *output, enum report_format format,
                                      const struct operand pair[2])
{
    struct comparison comparison = results_compare(&pair[0].results, &pair[1].results);
    struct terminal terminal = output_terminal(output);
    comparison_write(&terminal, format, &comparison);
    const bool changed = comparison.changes.count > 0;
    ARRAY_FREE(comparison.changes);
    return changed ? EXIT_GATE_FAILED : EXIT_DONE;
}

enum exit_status command_compare(const struct options *options)
{
    struct output *output = output_open(options);
    if (!output)
        return EXIT_NOT_MEASURED;

    struct operand pair[2] = {{.path = options->operands.items[0]},
                              {.path = options->operands.items[1]}};
    enum exit_status status = read_both(pair, options);
    for (size_t i = 0; i < 2 && status == EXIT_DONE; i++)
        if (pair[i].results.count == 0 && output_would_be_blank(output, &pair[i].counts))
            status = refuse_empty(&pair[i]);
    if (status == EXIT_DONE)
        status = write_changes(output, options->format, pair);
    for (size_t i = 0; i < 2; i++) {
        if (pair[i].stream && pair[i].stream != stdin)
            fclose(pair[i].stream);
        ARRAY_EACH(result, pair[i].results)
            result_free(*result);
        ARRAY_FREE(pair[i].results);
    }
    return output_close(output, NULL, status);
}
