/* A rehearsal in words, the same in every format. None of it is escaped. */
#ifndef TPROBE_REPORT_REHEARSAL_EXPLAIN_H
#define TPROBE_REPORT_REHEARSAL_EXPLAIN_H

#include "report/summary/headline.h"
#include "result/rehearsal.h"

/* Two moments this close, in seconds, are told as one. */
#define SAME_MOMENT 0.5

typedef ARRAY(struct phrase) phrase_list;

/* What became of the connections, and then of the client. */
struct headline explain_headline(const struct rehearsal *rehearsal);

/* "Outage of 40 s on port 5432, then reset". */
struct phrase explain_title(const struct rehearsal *rehearsal);

/* "5 resends", "3 unanswered keep-alives". */
struct phrase explain_tries(const struct rehearsed_end *end);

/* "died after 12.7 s: the client's TCP gave up after 5 resends". */
struct phrase explain_connection(const struct rehearsal *rehearsal,
                                 const struct rehearsed_connection *connection);

/* Whether the client met --within and --require recovery; empty without them. */
struct phrase explain_demands(const struct rehearsal *rehearsal);

/* A sentence or two on each setting that governed what was seen. Release with ARRAY_FREE(). */
phrase_list explain_advice(const struct rehearsal *rehearsal);

/* What the trial left out, and its notes. Release with ARRAY_FREE(). */
phrase_list explain_caveats(const struct rehearsal *rehearsal);

#endif
