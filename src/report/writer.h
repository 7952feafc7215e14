/* What an output format implements. */
#ifndef TPROBE_REPORT_WRITER_H
#define TPROBE_REPORT_WRITER_H

#include "report/section.h"
#include "report/summary/digest.h"

struct report {
    const struct writer *writer;
    FILE *stream;
    struct report_settings settings;
    FILE *spool;  /* a writer's own, for what it holds back */
    size_t count; /* results added before the present one */
    struct digest digest;
    stall_list stalls; /* of every result; in order by the time of `close` */
    ARRAY(struct listing) listings;
    const struct capture_counts *capture; /* by the time of `close`; or NULL */
};

/* A format for programs writes each result in `add`. One for people must lead
 * with the answer, so it has no `add` and writes the digest in `close`. */
struct writer {
    void (*open)(struct report *report);
    void (*add)(struct report *report, const struct result *result);
    void (*close)(struct report *report);
    size_t featured; /* how many results the digest keeps whole */
};

extern const struct writer text_writer, json_writer, jsonl_writer, csv_writer, html_writer,
    junit_writer;

/* Whether a section is the answer, and the results only its background. */
bool report_hosts_are_background(const struct report *report);

/* The answer about all the results. */
struct headline report_headline(const struct report *report);

#endif
