/* What an output format implements. */
#ifndef TPROBE_REPORT_WRITER_H
#define TPROBE_REPORT_WRITER_H

#include "report/report.h"

struct report {
    FILE *stream;
    bool colour;
    size_t count; /* results added before the present one */
    const struct writer *writer;
};

struct writer {
    void (*add)(struct report *report, const struct result *result);
    void (*close)(struct report *report, const struct capture_counts *capture); /* or NULL */
};

extern const struct writer json_writer, jsonl_writer;

#endif
