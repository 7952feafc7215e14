/* Rows of RFC 4180 CSV that a spreadsheet can open safely. */
#ifndef TPROBE_REPORT_DATA_CSV_H
#define TPROBE_REPORT_DATA_CSV_H

#include <stdbool.h>
#include <stdio.h>

struct csv {
    FILE *stream;
    bool in_row;
};

/* NULL and NAN are empty cells. Text that would be a formula gets a leading apostrophe. */
void csv_text(struct csv *csv, const char *text);
void csv_number(struct csv *csv, double number);
void csv_end_row(struct csv *csv);

#endif
