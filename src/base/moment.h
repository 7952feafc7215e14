/* A point in time as people paste it from a report or a log. */
#ifndef TPROBE_BASE_MOMENT_H
#define TPROBE_BASE_MOMENT_H

#include <time.h>

#include "base/time.h"

/* All but a full date need the capture's start to become an instant. */
enum moment_kind {
    MOMENT_NONE,
    MOMENT_DATE,        /* "2024-05-01 22:14:03 UTC", or seconds since the epoch */
    MOMENT_DAY_OF_YEAR, /* "May  1 22:14:03", as syslog writes it */
    MOMENT_TIME_OF_DAY, /* "22:14:03" */
    MOMENT_OFFSET,      /* "+90s" */
};

struct moment {
    enum moment_kind kind;
    struct tm fields;
    duration rest; /* past what the fields say */
    bool has_zone; /* without one it is local time, as in date(1) */
};

bool moment_parse(const char *text, struct moment *moment);

/* Nanoseconds since the epoch. What the text left out is chosen to come nearest to `start`, the
 * time of the capture's first packet. MOMENT_NONE gives `otherwise`. */
instant moment_resolve(const struct moment *moment, instant start, instant otherwise);

#endif
