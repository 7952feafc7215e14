/* The "rehearsals" of a report. Its entries are `struct rehearsal`. */
#ifndef TPROBE_REPORT_REHEARSAL_REHEARSALS_H
#define TPROBE_REPORT_REHEARSAL_REHEARSALS_H

#include "report/section.h"
#include "result/rehearsal.h"

extern const struct section rehearsals_section;

/* Its parts, a file for each kind of format. */
json_t *rehearsal_to_json(const void *entry);
void *rehearsal_from_json(struct json_source *source, const json_t *object);
void rehearsals_text(struct terminal *terminal, const entry_list *entries, bool verbose);
void rehearsals_html(FILE *stream, const entry_list *entries);
void rehearsals_junit(FILE *stream, const entry_list *entries);
void rehearsals_csv(FILE *stream, const entry_list *entries);

#endif
