/* The answer that a report leads with. */
#ifndef TPROBE_REPORT_SUMMARY_HEADLINE_H
#define TPROBE_REPORT_SUMMARY_HEADLINE_H

#include "report/summary/selection.h"
#include "report/summary/wording.h"

struct headline {
    struct phrase sentence;
    struct phrase detail; /* may be empty */
    bool alarming;
};

struct headline headline_of(const struct result *result);

/* The result's error; NULL if it has none, or if its headline says it already. */
const char *error_below_headline(const struct result *result);

#endif
