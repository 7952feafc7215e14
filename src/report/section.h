/* A list that a document holds beside its results, such as "incidents". A section says how one
 * entry is written and read, and how the whole list looks in each format. */
#ifndef TPROBE_REPORT_SECTION_H
#define TPROBE_REPORT_SECTION_H

#include "report/data/json_source.h"
#include "report/summary/headline.h"
#include "report/text/terminal.h"

struct section {
    const char *key; /* in JSON */

    /* The entries are the answer, and the results only its background. JSONL then has a line for
     * them, which otherwise holds nothing but results, and only --verbose text shows the hosts. */
    bool stands_alone;

    bool holds_dates; /* and no other fractions; to the microsecond they take one digit more */

    json_t *(*to_json)(const void *entry);
    /* Returns an entry even after a fault, which is left in `source`. */
    void *(*from_json)(struct json_source *source, const json_t *object);
    void (*release)(void *entry);

    /* These may be NULL, and are called only with at least one entry. */
    struct headline (*headline)(const entry_list *entries); /* in place of the results' */
    void (*text)(struct terminal *terminal, const entry_list *entries, bool verbose);
    void (*html)(FILE *stream, const entry_list *entries);  /* after the page's header */
    void (*junit)(FILE *stream, const entry_list *entries); /* whole suites */
    void (*csv)(FILE *stream, const entry_list *entries);   /* in place of the table of hosts */
};

/* A section's entries in one report. */
struct listing {
    const struct section *section;
    entry_list entries;
};

/* NULL past the last. */
const struct section *section_at(size_t index);

void entries_free(const struct section *section, entry_list *entries);

#endif
