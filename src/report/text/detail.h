/* How much a text report says. */
#ifndef TPROBE_REPORT_TEXT_DETAIL_H
#define TPROBE_REPORT_TEXT_DETAIL_H

#include <stdbool.h>
#include <stddef.h>

struct detail {
    bool everything;   /* every measure, rule and ladder: --verbose */
    bool remarks;      /* on failed rules */
    bool expectations; /* of failed rules, beside what was observed */
    bool reasons;      /* for bounds and unknowns, and for each state of a trial */
    bool states;       /* the limit of each, beside the headline's */

    /* The most that are shown. Failures beyond that are only named, and the rest counted. */
    size_t notes, failures, trials, ladders, senders;
};

extern const struct detail full_detail;

/* For the default report, from the fullest to the barest. NULL past the last. */
const struct detail *brief_detail(size_t index);

#endif
