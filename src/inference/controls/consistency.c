#include "inference/controls/consistency.h"

#include <math.h>

/* In every sender, the first is at most the second. */
static const enum measure_id ordered[][2] = {
    {MEASURE_GRANULARITY, MEASURE_RTO_MIN},     {MEASURE_GRANULARITY, MEASURE_RTO_NORM},
    {MEASURE_GRANULARITY, MEASURE_RTO_INITIAL}, {MEASURE_RTO_MIN, MEASURE_RTO_NORM},
    {MEASURE_RTO_MIN, MEASURE_RTO_MAX},         {MEASURE_RTO_NORM, MEASURE_RTO_MAX},
    {MEASURE_SFT_OBSERVED, MEASURE_GIVE_UP},
};

static const enum measure_id derived[] = {MEASURE_SFT_WC, MEASURE_SFT_MIN, MEASURE_SFT_NORM,
                                          MEASURE_K,      MEASURE_ALPHA,   MEASURE_BETA};

static double least(const struct measure *measure)
{
    return measure->kind == KIND_AT_LEAST ? measure->value
           : measure_is_known(measure)    ? measure->low
                                          : 0;
}

static double most(const struct measure *measure)
{
    return measure->kind == KIND_AT_MOST ? measure->value
           : measure_is_known(measure)   ? measure->high
                                         : INFINITY;
}

void withdraw_contradictions(struct result *result)
{
    struct measure *measures = result->measures;
    for (size_t i = 0; i < COUNT_OF(ordered); i++) {
        const enum measure_id lesser = ordered[i][0];
        const enum measure_id greater = ordered[i][1];
        if (least(&measures[lesser]) <= most(&measures[greater]))
            continue;
        const struct measure withdrawn = measure_unknown(
            result_text(result, "%s came out above %s, so one of the two was misread",
                        measure_infos[lesser].name, measure_infos[greater].name));
        measures[lesser] = measures[greater] = withdrawn;
        for (size_t j = 0; j < COUNT_OF(derived); j++)
            if (measures[derived[j]].kind != KIND_UNKNOWN)
                measures[derived[j]] = withdrawn;
    }
}
