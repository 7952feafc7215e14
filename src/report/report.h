/* Writes results in any format, one at a time. */
#ifndef TPROBE_REPORT_REPORT_H
#define TPROBE_REPORT_REPORT_H

#include <stdio.h>

#include "packet/decode.h"
#include "result/result.h"

enum {
    RESULT_SCHEMA = 1
};

enum report_format {
    FORMAT_TEXT,
    FORMAT_JSON,
    FORMAT_JSONL,
    FORMAT_CSV,
    FORMAT_HTML,
    FORMAT_JUNIT,
    FORMAT_COUNT
};

extern const char *const format_names[FORMAT_COUNT];

/* The format that a file name's extension stands for. False if it stands for none. */
bool format_from_path(const char *path, enum report_format *format);

/* What `analyze` read. */
struct capture_counts {
    uint64_t packets;
    uint64_t tcp_packets;
    uint64_t skipped[DECODED_COUNT]; /* by reason; read from DECODED_NOT_TCP on */
    uint64_t dropped;                /* lost by whatever made the capture */
    uint64_t evicted;                /* connections, as tracker_evicted() counts them */
};

struct report_settings {
    enum report_format format;
    bool colour, verbose;
    bool entries_come_late; /* after results, as when files are read back */
};

struct report;
struct section;
typedef ARRAY(void *) entry_list;

/* The caller flushes and closes `stream`, and checks it for errors. */
struct report *report_open(FILE *stream, const struct report_settings *settings);

/* Takes the entries. An empty list still puts the section's key in JSON. */
void report_add_entries(struct report *report, const struct section *section, entry_list entries);

/* Takes the result and frees it. At most a few results, and a short row for
 * each of the others, stay in memory. */
void report_add(struct report *report, struct result *result);

/* Writes the rest and frees the report. `capture` may be NULL. */
void report_close(struct report *report, const struct capture_counts *capture);

#endif
