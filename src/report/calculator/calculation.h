/* The calculator's answers, in each format. */
#ifndef TPROBE_REPORT_CALCULATOR_CALCULATION_H
#define TPROBE_REPORT_CALCULATOR_CALCULATION_H

#include "report/calculator/planning.h"
#include "report/report.h"
#include "report/text/terminal.h"

enum question {
    QUESTION_SFT,
    QUESTION_SURVIVE, /* which settings outlast an outage */
    QUESTION_GIVE_UP, /* which let go of a dead peer in time */
};

struct calculation {
    enum question question;
    double rto, cap; /* the cap may be INFINITY */
    unsigned retries;
    double sft, uncapped;
    double asked; /* the outage, or the time to let go within */
    struct linux_advice advice;
};

typedef ARRAY(struct calculation) calculation_list;

/* One calculation, or a table's, row by row. Text, JSON, JSONL or CSV. */
void calculations_write(struct terminal *terminal, enum report_format format,
                        const calculation_list *cells, bool as_table);

#endif
