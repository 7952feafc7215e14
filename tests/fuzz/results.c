/* Saved results through the reader, and on into a report. */
#include "fuzz.h"

#include "report/data/reader.h"

static bool take(void *report, struct result *result)
{
    report_add(report, result);
    return true;
}

static void take_entries(void *report, const struct section *section, entry_list entries)
{
    report_add_entries(report, section, entries);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FILE *stream = memory_checked(fdopen(fuzz_file(data, size), "r"));
    struct report *report = fuzz_report(size);
    struct results_reading reading = {
        .take = take, .take_entries = take_entries, .context = report};
    struct error error = {""};
    REQUIRE(results_read(stream, &reading, &error) || error.message[0] != '\0');
    REQUIRE(reading.whole_size <= size);
    report_close(report, reading.has_capture ? &reading.capture : NULL);
    fclose(stream);
    return 0;
}
