#include "result/measure.h"

#include <math.h>

struct measure measure_unknown(const char *reason)
{
    return measure_bound(KIND_UNKNOWN, NAN, reason);
}

struct measure measure_bound(enum measure_kind kind, double value, const char *reason)
{
    return (struct measure){
        .kind = kind, .value = value, .low = NAN, .high = NAN, .reason = reason, .uncapped = NAN};
}

struct measure measure_found(double value, double low, double high, size_t samples,
                             const char *method)
{
    return (struct measure){
        .kind = KIND_MEASURED,
        .value = value,
        .low = fmax(0, fmin(low, value)),
        .high = fmax(high, value),
        .samples = (unsigned)samples,
        .method = method,
        .uncapped = NAN,
    };
}

bool measure_is_known(const struct measure *measure)
{
    return measure->kind == KIND_MEASURED || measure->kind == KIND_DERIVED;
}
