#include "cli/files/output.h"

#include <errno.h>
#include <unistd.h>

#include "base/user_path.h"
#include "cli/files/backup.h"
#include "cli/files/failed_run.h"
#include "cli/files/gatekeeper.h"
#include "cli/files/output_file.h"
#include "cli/files/saved.h"
#include "cli/message.h"
#include "report/data/run_errors.h"
#include "report/rehearsal/rehearsals.h"

struct output {
    const struct options *options;
    struct output_file *file;
    struct report *report; /* once there is something to write */
    struct backup backup;
    struct gatekeeper keeper;
    enum former_report former; /* FORMER_OTHER unless the format is JUnit */
    long long kept_size;       /* of the file to resume from */
    bool started;
    bool has_content;
    bool free_form; /* the command writes for itself */
    enum exit_status status;
};

static void raise_status(struct output *output, enum exit_status status)
{
    output->status = exit_gravest(output->status, status);
}

static enum output_mode mode_for(const struct options *options)
{
    if (!command_is_live(options->command))
        return OUTPUT_REPLACE;
    return options->format == FORMAT_JSONL ? OUTPUT_IN_PLACE : OUTPUT_REPLACE_UNPRIVILEGED;
}

static struct output *output_new(const struct options *options, struct output_file *file)
{
    struct output *output = memory_new(1, sizeof *output);
    *output = (struct output){
        .options = options,
        .file = file,
        .keeper.options = options,
        .former = options->format == FORMAT_JUNIT ? failed_run_inspect(file) : FORMER_OTHER,
    };
    return output;
}

struct output *output_open(const struct options *options)
{
    struct error error;
    struct output_file *file = output_file_open(options->output, mode_for(options), &error);
    if (file)
        return output_new(options, file);
    fail(EXIT_NOT_MEASURED, "%s", error.message);
    return NULL;
}

struct resumption {
    struct output *output;
    void (*visit)(void *context, const struct result *result);
    void *context;
};

static bool take_finished(void *context, struct result *result)
{
    const struct resumption *resumption = context;
    if (strcmp(result->status, "interrupted") != 0)
        raise_status(resumption->output, gatekeeper_judge(&resumption->output->keeper, result));
    resumption->visit(resumption->context, result);
    result_free(result);
    return true;
}

bool output_resume(struct output *output, void (*visit)(void *context, const struct result *result),
                   void *context)
{
    const char *path = output->options->output;
    if (!output_file_is_regular(output->file)) {
        fail(EXIT_NOT_MEASURED, "cannot resume from %s; give -o a regular file", path);
        return false;
    }
    if (!output_file_has_former(output->file))
        return true;

    struct resumption resumption = {output, visit, context};
    struct results_reading reading = {.take = take_finished, .context = &resumption};
    FILE *stream = output_file_read_former(output->file);
    if (!stream)
        fail(EXIT_NOT_MEASURED, "cannot resume from %s: %s", path,
             user_path_problem(errno, "check its permissions").message);
    if (!stream || !saved_read_to_extend(stream, path, &reading))
        return false;
    if (reading.is_document) {
        fail(EXIT_NOT_MEASURED,
             "cannot resume from %s, which is JSON; turn it into JSONL with 'tprobe report'", path);
        return false;
    }
    output->kept_size = (long long)reading.whole_size;
    return true;
}

void output_start(struct output *output)
{
    if (output->started)
        return;
    output->started = true;
    /* Cutting just after the last brace also mends a line that lacks only its newline. */
    struct error reported_on_close;
    if (output_file_keep(output->file, output->kept_size, &reported_on_close) &&
        output->kept_size > 0)
        fputc('\n', output_file_stream(output->file));
    output_file_flush(output->file, &reported_on_close);
}

static struct report *report_of(struct output *output)
{
    output_start(output);
    FILE *stream = output_file_stream(output->file);
    if (output->report)
        return output->report;
    const struct options *options = output->options;
    const struct report_settings settings = {
        .format = options->format,
        .colour = wants_colour(stream),
        .verbose = options->verbose,
        .entries_come_late = options->command == COMMAND_REPORT,
    };
    output->report = report_open(stream, &settings);
    return output->report;
}

struct terminal output_terminal(struct output *output)
{
    FILE *stream = output_file_stream(output->file);
    output->free_form = true;
    output->has_content = true;
    return (struct terminal){.stream = stream, .colour = wants_colour(stream)};
}

void output_announce(const struct output *output, const struct result *result, bool is_only_one)
{
    const bool about_to_be_seen = is_only_one && output->options->format == FORMAT_TEXT &&
                                  isatty(fileno(output_file_stream(output->file))) &&
                                  isatty(STDERR_FILENO);
    if (result->error && strcmp(result->status, "excluded") != 0 && !about_to_be_seen)
        repeat_error("%s", result->error);
}

void output_add_entries(struct output *output, const struct section *section, entry_list entries)
{
    output->has_content |= entries.count > 0 && section != &run_errors_section;
    ARRAY_EACH(entry, entries)
        if (section == &rehearsals_section)
            raise_status(output, gatekeeper_judge_rehearsal(&output->keeper, *entry));
    report_add_entries(report_of(output), section, entries);
}

bool output_add(struct output *output, struct result *result)
{
    output->has_content = true;
    raise_status(output, gatekeeper_judge(&output->keeper, result));
    if (output->options->output && command_is_live(output->options->command))
        backup_add(&output->backup, result);
    report_add(report_of(output), result);
    struct error reported_on_close;
    return output_file_flush(output->file, &reported_on_close);
}

bool output_would_be_blank(const struct output *output, const struct capture_counts *capture)
{
    return output_file_is_regular(output->file) && !output->has_content &&
           !(capture && capture->packets > 0);
}

static void finish_report(struct output *output, const struct capture_counts *capture)
{
    struct report *report = report_of(output);
    failed_run_add(report);
    report_close(report, capture);
}

static void commit(struct output *output, bool spare_former)
{
    char *spare = spare_former ? memory_copy_text(output_file_spare_former(output->file)) : NULL;
    struct error error;
    const bool saved = output_file_commit(output->file, &error);
    if (!saved)
        raise_status(output, fail(EXIT_NOT_MEASURED, "%s", error.message));
    else if (spare)
        warning("%s now reports this failure; the earlier report is kept as %s",
                output->options->output, spare);
    free(spare);
    backup_close(&output->backup, !saved);
}

enum exit_status output_close(struct output *output, const struct capture_counts *capture,
                              enum exit_status status)
{
    const bool has_answer = output->has_content || status == EXIT_DONE;
    const bool tells_failure = !has_answer && output->former != FORMER_OTHER;
    if (status == EXIT_DONE)
        status = gatekeeper_finish(&output->keeper);
    if (tells_failure && !failure_at(0))
        fail(status, "the run ended before it had a result; run it again");
    if (!output->free_form && (has_answer || tells_failure || output->report))
        finish_report(output, capture);
    failures_forget();
    if (has_answer || tells_failure)
        commit(output, tells_failure && output->former == FORMER_RESULTS);
    else
        output_file_discard(output->file);
    raise_status(output, status);
    status = output->status;
    free(output);
    return status;
}

void output_record_failure(const struct options *options)
{
    /* Opening a FIFO would wait for a reader. */
    struct stat status;
    if (!failure_at(0) || options->format != FORMAT_JUNIT || options->dry_run || !options->output ||
        (stat(options->output, &status) == 0 && !S_ISREG(status.st_mode)))
        return;
    struct error unused; /* the user has one failure to mend already, and it may be this one */
    struct output_file *file = output_file_open(options->output, OUTPUT_REPLACE, &unused);
    if (file)
        output_close(output_new(options, file), NULL, EXIT_NOT_MEASURED);
}

bool wants_colour(FILE *stream)
{
    const char *refusal = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    return isatty(fileno(stream)) && !(refusal && refusal[0]) &&
           !(terminal && strcmp(terminal, "dumb") == 0);
}
