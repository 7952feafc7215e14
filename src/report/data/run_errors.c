#include "report/data/run_errors.h"

#include "report/data/json.h"
#include "report/data/junit.h"

static json_t *to_json(const void *entry)
{
    return json_from_text(entry);
}

static void *from_json(struct json_source *source, const json_t *value)
{
    source->place = "the document";
    return memory_copy_text(source_as_text(source, value, run_errors_section.key));
}

static void write_suite(FILE *stream, const entry_list *entries)
{
    struct junit_suite suite = {.stream = stream, .name = RUN_ERRORS_SUITE};
    ARRAY_EACH(entry, *entries)
        junit_add(&suite, &(struct junit_case){.name = "completed",
                                               .outcome = JUNIT_ERROR,
                                               .type = "run_failed",
                                               .message = *entry});
    junit_end(&suite, NULL, 0);
}

const struct section run_errors_section = {
    .key = "errors",
    .to_json = to_json,
    .from_json = from_json,
    .release = free,
    .junit = write_suite,
};
