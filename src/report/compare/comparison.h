/* What changed between two sets of results, beyond measurement error. */
#ifndef TPROBE_REPORT_COMPARE_COMPARISON_H
#define TPROBE_REPORT_COMPARE_COMPARISON_H

#include "report/report.h"
#include "report/text/terminal.h"

typedef ARRAY(struct result *) result_list;

enum change_kind {
    CHANGE_HOST, /* a server is on one side only */
    CHANGE_STATUS,
    CHANGE_MEASURE,
    CHANGE_VERDICT,
    CHANGE_OUTAGE,
    CHANGE_STATE, /* of an outage whose outcome as a whole is the same */
    CHANGE_KIND_COUNT
};

struct change {
    enum change_kind kind;
    const struct result *old, *new; /* one is NULL for CHANGE_HOST */
    size_t old_index, new_index;    /* of the measure, check or outage */
    enum connection_state state;    /* CHANGE_STATE only */
};

/* Borrows from the results. */
struct comparison {
    ARRAY(struct change) changes; /* host by host */
    size_t hosts;                 /* on both sides */
    size_t measures, verdicts;    /* that both sides have something to say about */
};

/* Whether no one setting of the host could have given both. */
bool measures_contradict(enum measure_id id, const struct measure *a, const struct measure *b);

/* Release `changes` with ARRAY_FREE(). */
struct comparison results_compare(const result_list *old, const result_list *new);

/* Text, JSON, JSONL or CSV. */
void comparison_write(struct terminal *terminal, enum report_format format,
                      const struct comparison *comparison);

#endif
