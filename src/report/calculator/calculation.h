/* The calculator's answers, in each format. */
#ifndef TPROBE_REPORT_CALCULATOR_CALCULATION_H
#define TPROBE_REPORT_CALCULATOR_CALCULATION_H

#include "report/report.h"
#include "report/text/terminal.h"

struct calculation {
    double rto, cap; /* the cap may be INFINITY */
    unsigned retries;
    double sft, uncapped;
    double outage;                                 /* to survive; or NAN */
    unsigned linux_retries, linux_retries_any_rto; /* 0 if none is enough */
};

typedef ARRAY(struct calculation) calculation_list;

/* One calculation, or a table's, row by row. Text, JSON, JSONL or CSV. */
void calculations_write(struct terminal *terminal, enum report_format format,
                        const calculation_list *cells, bool as_table);

#endif
