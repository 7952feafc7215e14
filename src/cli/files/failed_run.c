#include "cli/files/failed_run.h"

#include "cli/message.h"
#include "report/data/run_errors.h"

enum former_report failed_run_inspect(const struct output_file *file)
{
    static const char own_suite[] = "<testsuite name=\"" RUN_ERRORS_SUITE "\"";
    if (!output_file_is_regular(file))
        return FORMER_OTHER;
    if (!output_file_has_former(file))
        return FORMER_WORTHLESS;
    FILE *stream = output_file_read_former(file);
    if (!stream)
        return FORMER_OTHER;
    char start[1024];
    start[fread(start, 1, sizeof start - 1, stream)] = '\0';
    fclose(stream);

    if (!strstr(start, "<testsuite"))
        return FORMER_OTHER;
    const char *first = strstr(start, "<testsuite ");
    return first && first == strstr(start, own_suite) ? FORMER_WORTHLESS : FORMER_RESULTS;
}

void failed_run_add(struct report *report)
{
    entry_list errors = {0};
    for (size_t i = 0; failure_at(i); i++)
        ARRAY_PUSH(errors, memory_copy_text(failure_at(i)));
    if (errors.count > 0)
        report_add_entries(report, &run_errors_section, errors);
}
