/* Which parts of a result a report shows, the same in every format. */
#ifndef TPROBE_REPORT_SUMMARY_SELECTION_H
#define TPROBE_REPORT_SUMMARY_SELECTION_H

#include "result/result.h"

/* False for a sender that was only seen in somebody's capture. */
bool result_was_probed(const struct result *result);

/* True for a failure that left no answer to give. */
bool result_is_unanswered(const struct result *result);

/* Whether every measure and rule was attempted, so that what is unknown needs explaining. */
bool result_was_profiled(const struct result *result);

/* The checks worth showing, failures first. Begin with NULL; NULL past the last. */
const struct check *next_check(const struct result *result, const struct check *previous);

/* The smaller of sft_observed and sft_idle. */
const struct measure *observed_sft(const struct result *result);

/* sft_safe, or the observed SFT where that is unknown. */
const struct measure *headline_sft(const struct result *result);

/* Whether sft_observed and sft_idle differ beyond noise. */
bool sfts_differ(const struct result *result);

/* Whether the idle ladder is the one to show: it is the shorter beyond noise, or the only one. */
bool idle_leads(const struct result *result);

enum {
    KEY_MEASURE_COUNT = 6
};

/* The numbers that every report shows: G, the initial, least and greatest RTO, retries and SFT. */
void key_measures(const struct result *result, enum measure_id ids[KEY_MEASURE_COUNT]);

/* From the original to the last resend. */
double ladder_span(const struct result_ladder *ladder);

/* Fills `longest` with up to `most` ladders, the longest stall first, and returns how many. */
size_t longest_ladders(const struct result *result, const struct result_ladder **longest,
                       size_t most);

/* The ladders behind the SFTs, the headline's first. Returns how many. */
size_t sft_ladders(const struct result *result, const struct result_ladder *ladders[2]);

/* The longest outage that was survived and the shortest that was not; NAN for none. */
struct trials {
    double survived, died;
};

struct trials trials_of(const struct result *result);

/* Whether the headline, of trials or of an SFT, covers connections in that state. */
bool state_was_tried(const struct result *result, enum connection_state state);

/* With the remedy; or NULL. */
const char *why_not_tried(const struct result *result, enum connection_state state);

/* Every state, and not only before a login. */
bool result_tried_everything(const struct result *result);

#endif
