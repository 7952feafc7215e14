#include "base/stats.h"

static int compare_numbers(const void *a, const void *b)
{
    const double left = *(const double *)a;
    const double right = *(const double *)b;
    return (left > right) - (left < right);
}

double numbers_quantile(numbers *values, double share)
{
    if (!values->count)
        return NAN;
    ARRAY_SORT(*values, compare_numbers);
    return values->items[(size_t)(share * (double)(values->count - 1))];
}

double numbers_low(numbers *values)
{
    const double least = numbers_quantile(values, 0);
    return values->count >= 4 ? values->items[1] : least;
}
