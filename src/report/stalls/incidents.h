/* The section "incidents". It is found anew from the results' stalls, and never read back, so
 * that JSONL and any choice of saved results have theirs too. */
#ifndef TPROBE_REPORT_STALLS_INCIDENTS_H
#define TPROBE_REPORT_STALLS_INCIDENTS_H

#include "report/section.h"

extern const struct section incident_section;

/* Sorts the stalls, which must outlast the entries. */
entry_list incident_entries(stall_list *stalls);

#endif
