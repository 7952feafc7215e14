#include "base/time.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/array.h"

static const double longest_span = 365.0 * 24 * 3600 * SECOND;

bool duration_parse(const char *text, duration *span)
{
    static const struct {
        const char *name;
        duration size;
    } units[] = {
        {"", SECOND},  {"us", MICROSECOND}, {"ms", MILLISECOND}, {"s", SECOND},
        {"m", MINUTE}, {"min", MINUTE},     {"h", HOUR},
    };

    /* strtod alone would also take signs, hexadecimal, "inf" and "nan". */
    const size_t digits = strspn(text, "0123456789.");
    char *end = NULL;
    const double number = strtod(text, &end);
    if (digits == 0 || end != text + digits)
        return false;
    end += strspn(end, " ");

    for (size_t i = 0; i < COUNT_OF(units); i++) {
        const double nanoseconds = number * (double)units[i].size;
        if (strcasecmp(end, units[i].name) == 0 && nanoseconds <= longest_span) {
            *span = llround(nanoseconds);
            return true;
        }
    }
    return false;
}

struct time_text seconds_text(double seconds)
{
    /* The thresholds sit where three digits round up into the next unit. */
    const double size = fabs(seconds);
    struct time_text out;
    if (size >= 99.95 || size == 0)
        snprintf(out.text, sizeof out.text, "%.0f s", seconds);
    else if (size >= 0.9995)
        snprintf(out.text, sizeof out.text, "%.3g s", seconds);
    else if (size >= 0.0009995)
        snprintf(out.text, sizeof out.text, "%.3g ms", seconds * 1e3);
    else
        snprintf(out.text, sizeof out.text, "%.3g us", seconds * 1e6);
    return out;
}
