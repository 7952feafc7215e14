/* What the user asked to have done to one target. */
#ifndef TPROBE_PROBE_PLAN_H
#define TPROBE_PROBE_PLAN_H

#include <stddef.h>

#include "base/time.h"

enum {
    PLAN_MAX_REPEAT = 10,
    PLAN_MAX_OUTAGES = 32,
    PLAN_MAX_REQUEST = 8192,
};

/* How to make the service send data. */
enum dialect {
    DIALECT_HTTP,
    DIALECT_BANNER, /* it speaks first, and is sent nothing */
    DIALECT_CUSTOM, /* it answers `request` */
};

struct protocol;

struct service {
    enum dialect dialect;
    bool tls;
    const char *host; /* a name or a bare numeric address, for Host and SNI */
    const char *path; /* for HTTP: starts with a slash, and holds no space or control byte */
    const uint8_t *request;
    size_t request_size;
    const uint8_t *opening; /* if it has a size, sent once, in place of the first request */
    size_t opening_size;
    const struct protocol *protocol; /* that the port is known for, or NULL */
    bool login; /* it demands one, so tprobe sees only how it treats a stranger */
};

/* The pointers are borrowed for as long as the prober lives. */
struct plan {
    struct service service;
    duration max_time;
    uint32_t only;           /* bit i chooses experiment i; 0 chooses all */
    unsigned repeat;         /* from 1 */
    const duration *outages; /* with any, only these trials run */
    size_t outage_count;
    unsigned connections; /* the most to have open at once; 0 leaves it to the prober */
};

/* The most connections to have open at once, whatever the target can take; 0 for no limit. */
unsigned plan_connections(const struct plan *plan);

/* The most that a service with a login is to accept in the whole run; 0 for no limit. */
unsigned plan_ration(const struct plan *plan);

/* The experiments that --only can name. NULL past the last. */
const char *experiment_name(size_t index);
const char *experiment_summary(size_t index);

/* The most that one target is ever sent, whatever it does. */
struct budget {
    unsigned connections;
    uint64_t packets;
    uint64_t bytes;            /* with IP and TCP headers */
    uint64_t expected_packets; /* no limit: about what the first seconds of a clean run send */
};

struct budget plan_budget(const struct plan *plan);

/* The most that all downloads together draw from one target. */
uint64_t plan_download_bytes(const struct plan *plan);

#endif
