/* Order statistics of a few numbers. */
#ifndef TPROBE_BASE_STATS_H
#define TPROBE_BASE_STATS_H

#include <math.h>
#include <stdbool.h>

#include "base/array.h"

typedef ARRAY(double) numbers;

/* The one at that share of the way from least to greatest, rounding down. NAN
 * if there are none. Sorts them. */
double numbers_quantile(numbers *values, double share);

/* The lower one, if there are two in the middle. */
static inline double numbers_median(numbers *values)
{
    return numbers_quantile(values, 0.5);
}

/* The least, or the next one if there are enough to spare an outlier. Sorts them. */
double numbers_low(numbers *values);

/* Whether the greater exceeds the less by at most `share` of it, plus `margin`. */
static inline bool numbers_agree(double a, double b, double share, double margin)
{
    return fabs(a - b) <= share * fmin(a, b) + margin;
}

#endif
