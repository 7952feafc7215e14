/* The tables of many hosts, the same in text and in HTML. */
#ifndef TPROBE_REPORT_SUMMARY_COLUMNS_H
#define TPROBE_REPORT_SUMMARY_COLUMNS_H

#include "report/summary/digest.h"

enum {
    MOST_COLUMNS = 6
};

struct cell {
    struct phrase text;
    double key; /* to sort by; NAN to sort by the text */
};

struct column {
    const char *title; /* NULL past the last */
    size_t width;      /* in a terminal; numbers are set flush right in it */
    bool is_number;
};

/* The columns that follow a host's name. */
struct layout {
    const char *title;
    const char *subject;
    struct column columns[MOST_COLUMNS + 1];
    void (*fill)(const struct row *row, struct cell cells[MOST_COLUMNS]);
};

extern const struct layout layouts[ROW_KIND_COUNT];

#endif
