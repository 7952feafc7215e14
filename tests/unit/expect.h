/* Assertions on a result's measures. */
#ifndef TPROBE_TESTS_EXPECT_H
#define TPROBE_TESTS_EXPECT_H

#include "result/result.h"
#include "unit.h"

static inline void check_kind(const struct result *result, enum measure_id id,
                              enum measure_kind kind, const char *file, int line)
{
    const struct measure *measure = &result->measures[id];
    if (measure->kind == kind && (measure_is_known(measure) || measure->reason))
        return;
    print_error("%s is %s %g (%s), not %s\n", measure_infos[id].name,
                measure_kind_names[measure->kind], measure->value,
                measure->reason ? measure->reason : "no reason", measure_kind_names[kind]);
    _fail(file, line);
}

/* Known, within `share` of the truth, and with the truth in its interval. */
static inline void check_measure(const struct result *result, enum measure_id id, double truth,
                                 double share, const char *file, int line)
{
    const struct measure *measure = &result->measures[id];
    const char *name = measure_infos[id].name;
    if (!measure_is_known(measure))
        check_kind(result, id, KIND_MEASURED, file, line);
    check_between(measure->value, truth * (1 - share), truth * (1 + share), name, file, line);
    check_between(truth, measure->low * (1 - 1e-9), measure->high * (1 + 1e-9), name, file, line);
}

#define assert_kind(result, id, kind) check_kind(result, id, kind, __FILE__, __LINE__)
#define assert_measure(result, id, truth, share)                                                   \
    check_measure(result, id, truth, share, __FILE__, __LINE__)
#define assert_mentions(text, words) assert_non_null(strstr(text, words))

#endif
