/* What a report for people remembers of any number of results: a short row
 * for each, and the few that deserve a full account. */
#ifndef TPROBE_REPORT_SUMMARY_DIGEST_H
#define TPROBE_REPORT_SUMMARY_DIGEST_H

#include "report/summary/headline.h"

/* A measure without its evidence. */
struct figure {
    enum measure_kind kind;
    float value;
};

enum figure_id {
    FIGURE_SFT,
    FIGURE_RTO_INITIAL,
    FIGURE_RTO_MIN,
    FIGURE_RTO_MAX,
    FIGURE_RETRIES,
    FIGURE_COUNT
};

/* In the order that reports show them. */
enum row_kind {
    ROW_TRIAL,  /* outages were tried */
    ROW_PROBED, /* measured */
    ROW_SEEN,   /* a sender in a capture */
    ROW_FAILED,
    ROW_KIND_COUNT
};

struct row {
    enum row_kind kind;
    enum conformance conformance;
    bool partly_tried; /* its answer leaves out a state, or is from before a login */
    bool went_silent;  /* a ROW_FAILED that still holds what was measured before */
    char *name;
    char *events;         /* what disturbed its run; or NULL */
    char *status, *error; /* ROW_FAILED only */
    size_t number;        /* in the order of arrival */
    double rank;          /* the lower, the more a reader needs to see it */
    union {
        struct figure figures[FIGURE_COUNT];
        struct trials trials;
        struct {
            double span; /* NAN if it never stalled */
            size_t ladders;
            unsigned timeouts;
            const char *what; /* was sent again, as a literal */
            enum ladder_end end;
        } stall; /* the longest */
    };
};

struct featured {
    struct result *result;
    struct row row; /* borrows its strings */
};

/* A zeroed one is empty. */
struct digest {
    ARRAY(struct row) rows;
    ARRAY(struct featured) featured; /* in the order of digest_sort() */
    size_t kinds[ROW_KIND_COUNT];
    size_t silent; /* how many of the failed rows went silent; they are the first of those */
};

/* Whether a full account of the host would say more than its row. */
bool row_has_detail(const struct row *row);

/* How many rows have. */
size_t digest_count_detailed(const struct digest *digest);

/* Takes the result. At most `most_featured` stay whole. */
void digest_add(struct digest *digest, struct result *result, size_t most_featured);

/* By kind; then the weakest hosts and the longest stalls first. */
void digest_sort(struct digest *digest);
void digest_free(struct digest *digest);

/* For a sorted digest. */
struct headline digest_headline(const struct digest *digest);

/* Whether a report of it speaks of an SFT, and so owes the reader the caveat. */
bool digest_tells_sft(const struct digest *digest);

/* "204 ms", ">=7", "-". */
struct phrase figure_phrase(struct figure figure, enum unit unit);

#endif
