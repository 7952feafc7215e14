/* Reads saved results back, one at a time: JSON, JSONL, or any sequence of them. */
#ifndef TPROBE_REPORT_DATA_READER_H
#define TPROBE_REPORT_DATA_READER_H

#include "report/report.h"

/* Set the first three members and zero the rest, which the reading fills in. */
struct results_reading {
    /* Owns the result. False stops the reading. */
    bool (*take)(void *context, struct result *result);
    /* Owns the entries. May be NULL. */
    void (*take_entries)(void *context, const struct section *section, entry_list entries);
    void *context;

    bool is_document; /* JSON, not JSONL */
    bool has_capture;
    struct capture_counts capture; /* added to */
    bool cut;                      /* the last line was half written, and is left out */
    uint64_t whole_size;           /* bytes up to the end of the last whole result */
};

/* Safe on any bytes. False, after the results before the fault were taken, if
 * the stream holds something else. The error does not name the file. */
bool results_read(FILE *stream, struct results_reading *reading, struct error *error);

#endif
