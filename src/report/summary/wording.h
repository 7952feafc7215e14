/* Numbers and names as people read them, the same in every format. None of it is escaped. */
#ifndef TPROBE_REPORT_SUMMARY_WORDING_H
#define TPROBE_REPORT_SUMMARY_WORDING_H

#include "report/report.h"

/* A short text, passed by value. What does not fit is cut. */
struct phrase {
    char text[400];
};

struct phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);
void phrase_append(struct phrase *phrase, const char *format, ...) PRINTF_LIKE(2, 3);

/* "1 retry", "12,000 packets". */
struct phrase counted(uint64_t count, const char *one, const char *many);

/* "204 ms", "13 min 36 s", "15", "2.01"; "-" for NAN. */
struct phrase quantity_phrase(double value, enum unit unit);

/* "816 s": for gaps and axes, whose numbers are compared with each other. */
struct phrase seconds_phrase(double seconds);

/* The same up to about 2 min; from there "13 min 36 s" and "2 h 11 min". */
struct phrase spoken_phrase(double seconds);

/* "200 to 208 ms". */
struct phrase range_phrase(double low, double high, enum unit unit);

/* For a promise such as "survives 54 s": from 20 s, rounded down to a whole second. */
struct phrase promise_phrase(double seconds);

/* "204 ms", "at least 7", "unknown". */
struct phrase measure_phrase(const struct measure *measure, enum unit unit);

/* A range; empty for a bound, an unknown or an exact count. */
struct phrase interval_phrase(const struct measure *measure, enum unit unit);

/* How a value was found, or why there is none. Release with free(). */
char *measure_detail(const struct measure *measure);

/* "192.0.2.2:80", "192.0.2.9 (client)", "www.example.com (192.0.2.2:80)". */
struct phrase host_phrase(const struct result *result);

/* "frames 12, 40, 77"; empty for none. */
struct phrase frames_phrase(const frame_list *frames);

/* "208 ms, 416 ms, 832 ms". */
struct phrase gaps_phrase(const struct result_ladder *ladder);

/* "application busy" for a probe's ladder, "data to 192.0.2.1:40001" for any other. */
struct phrase ladder_name(const struct result *result, const struct result_ladder *ladder);

/* "5 resends in 12.4 s, acknowledged". */
struct phrase ladder_outcome(const struct result_ladder *ladder);

/* Whether a rung is among the middle ones of a ladder too long to list. */
bool rung_is_left_out(const struct result_ladder *ladder, size_t rung);

/* "Deviates from RFC 6298". */
struct phrase conformance_phrase(const struct result *result);

/* "9 pass, 1 fail, 3 unknown". */
struct phrase verdicts_phrase(const struct result *result);

size_t count_verdicts(const struct result *result, enum verdict verdict);

/* "Read 1,200 packets, 1,100 of them TCP.". */
struct phrase capture_phrase(const struct capture_counts *capture);

/* "2024-05-01 22:14:03 UTC"; empty for NAN. */
struct phrase date_phrase(double since_epoch);

/* A rule without its standard, where that is the result's own: "2.4". */
const char *rule_label(const struct result *result, const struct check *check);

extern const char *const segment_labels[SEGMENT_KIND_COUNT];
extern const char *const ladder_end_labels[END_COUNT];

#endif
