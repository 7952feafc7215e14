#include "report/report.h"

#include <strings.h>

#include "report/stalls/incidents.h"
#include "report/writer.h"
#include "result/stall.h"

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

struct report *report_open(FILE *stream, const struct report_settings *settings)
{
    static const struct writer *const writers[FORMAT_COUNT] = {
        [FORMAT_TEXT] = &text_writer, [FORMAT_JSON] = &json_writer, [FORMAT_JSONL] = &jsonl_writer,
        [FORMAT_CSV] = &csv_writer,   [FORMAT_HTML] = &html_writer, [FORMAT_JUNIT] = &junit_writer,
    };
    struct report *report = memory_new(1, sizeof *report);
    *report = (struct report){
        .writer = writers[settings->format], .stream = stream, .settings = *settings};
    if (report->writer->open)
        report->writer->open(report);
    return report;
}

void report_add(struct report *report, struct result *result)
{
    stalls_append(&report->stalls, &result->stalls);
    if (report->writer->add) {
        report->writer->add(report, result);
        result_free(result);
    } else {
        digest_add(&report->digest, result, report->writer->featured);
    }
    report->count++;
}

void report_add_entries(struct report *report, const struct section *section, entry_list entries)
{
    ARRAY_EACH(listing, report->listings) {
        if (listing->section != section)
            continue;
        ARRAY_EACH(entry, entries)
            ARRAY_PUSH(listing->entries, *entry);
        ARRAY_FREE(entries);
        return;
    }
    ARRAY_PUSH(report->listings, (struct listing){section, entries});
}

bool report_hosts_are_background(const struct report *report)
{
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->stands_alone)
            return true;
    return false;
}

struct headline report_headline(const struct report *report)
{
    ARRAY_EACH(listing, report->listings)
        if (listing->entries.count > 0 && listing->section->headline)
            return listing->section->headline(&listing->entries);
    if (report->count > 0 || !report->capture)
        return digest_headline(&report->digest);
    return (struct headline){
        .sentence = phrase("The capture holds no %s.", report->capture->tcp_packets > 0
                                                           ? "retransmission ladder, and no stall"
                                                           : "TCP packets")};
}

void report_close(struct report *report, const struct capture_counts *capture)
{
    report->capture = capture;
    digest_sort(&report->digest);
    if ((capture || report->stalls.count > 0) && !report_hosts_are_background(report))
        report_add_entries(report, &incident_section, incident_entries(&report->stalls));
    if (report->writer->close)
        report->writer->close(report);
    digest_free(&report->digest);
    ARRAY_EACH(listing, report->listings)
        entries_free(listing->section, &listing->entries);
    ARRAY_FREE(report->listings);
    stalls_free(&report->stalls);
    free(report);
}
