/* A value with its certainty, and a verdict. */
#ifndef TPROBE_RESULT_MEASURE_H
#define TPROBE_RESULT_MEASURE_H

#include <stdbool.h>
#include <stddef.h>

enum measure_kind {
    KIND_UNKNOWN,
    KIND_MEASURED,
    KIND_DERIVED,
    KIND_AT_LEAST,
    KIND_AT_MOST,
    KIND_COUNT
};

/* What ends a ladder: a number of resends, or a time. */
enum retry_limit {
    LIMIT_UNKNOWN,
    LIMIT_BY_COUNT,
    LIMIT_BY_DEADLINE,
    LIMIT_COUNT
};

struct measure {
    enum measure_kind kind;
    double value;
    double low, high; /* bracket the true setting; a bound has neither */
    unsigned samples;
    const char *method;     /* or NULL */
    const char *reason;     /* why it is a bound or unknown, with the remedy; or NULL */
    enum retry_limit limit; /* retries and retries_idle only */
    double uncapped;        /* the paper's three SFTs only: equation 4-2 as printed */
};

enum verdict {
    VERDICT_UNKNOWN,
    VERDICT_PASS,
    VERDICT_FAIL,
    VERDICT_COUNT
};

struct measure measure_unknown(const char *reason);
struct measure measure_bound(enum measure_kind kind, double value, const char *reason);
struct measure measure_found(double value, double low, double high, size_t samples,
                             const char *method);

/* Measured or derived: a value with an interval. */
bool measure_is_known(const struct measure *measure);

#endif
