#include "report/report.h"

#include <strings.h>

#include "report/writer.h"

const char *const format_names[FORMAT_COUNT] = {"text", "json", "jsonl", "csv", "html", "junit"};

bool format_from_path(const char *path, enum report_format *format)
{
    static const struct {
        const char *extension;
        enum report_format format;
    } known[] = {
        {".txt", FORMAT_TEXT},     {".text", FORMAT_TEXT}, {".json", FORMAT_JSON},
        {".jsonl", FORMAT_JSONL},  {".csv", FORMAT_CSV},   {".html", FORMAT_HTML},
        {".ndjson", FORMAT_JSONL}, {".htm", FORMAT_HTML},  {".xml", FORMAT_JUNIT},
        {".junit", FORMAT_JUNIT},
    };
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; extension && i < COUNT_OF(known); i++) {
        if (strcasecmp(extension, known[i].extension) == 0) {
            *format = known[i].format;
            return true;
        }
    }
    return false;
}

struct report *report_open(FILE *stream, enum report_format format, bool colour)
{
    struct report *report = memory_new(1, sizeof *report);
    report->stream = stream;
    report->colour = colour;
    report->writer = format == FORMAT_JSON ? &json_writer : &jsonl_writer;
    return report;
}

void report_add(struct report *report, struct result *result)
{
    report->writer->add(report, result);
    report->count++;
    result_free(result);
}

void report_close(struct report *report, const struct capture_counts *capture)
{
    if (report->writer->close)
        report->writer->close(report, capture);
    free(report);
}
