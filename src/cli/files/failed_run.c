#include "cli/files/failed_run.h"

#include "cli/message.h"
#include "report/data/junit.h"

/* No host has this name. The suite comes after the hosts', so it is first only when alone. */
#define SUITE_NAME "tprobe run"

enum former_report failed_run_inspect(const struct output_file *file)
{
    static const char own_suite[] = "<testsuite name=\"" SUITE_NAME "\"";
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

void failed_run_write(FILE *stream)
{
    if (!failure_at(0))
        return;
    struct junit_suite suite = {.stream = stream, .name = SUITE_NAME};
    for (size_t i = 0; failure_at(i); i++)
        junit_add(&suite, &(struct junit_case){.name = "completed",
                                               .outcome = JUNIT_ERROR,
                                               .type = "run_failed",
                                               .message = failure_at(i)});
    junit_end(&suite, NULL, 0);
}
