/* Time in nanoseconds, and its spelling for people. */
#ifndef TPROBE_BASE_TIME_H
#define TPROBE_BASE_TIME_H

#include <stdbool.h>
#include <stdint.h>

typedef int64_t instant;  /* a point on a capture's time line */
typedef int64_t duration; /* the distance between two instants */

#define MICROSECOND ((duration)1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)

/* The deadline of something that waits for nothing. */
#define NEVER INT64_MAX

static inline double duration_seconds(duration span)
{
    return (double)span / (double)SECOND;
}

static inline duration duration_scale(duration span, double factor)
{
    return (duration)((double)span * factor);
}

static inline int64_t time_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t time_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Reads "200ms", "1.5s", "20m", "2h", "50us" or a bare number of seconds.
 * False for anything else, for a negative span and for one over a year. */
bool duration_parse(const char *text, duration *span);

struct time_text {
    char text[24];
};

/* Three significant digits in the unit that suits: "53 us", "204 ms", "54.2 s", "823 s". */
struct time_text seconds_text(double seconds);

#endif
