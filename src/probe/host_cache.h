/* Keeps a target from learning an RTT from us before the experiments that this would spoil have
 * begun (RFC 9040). A host writes its cache when a connection ends, by an RST too, and reads it
 * when a handshake completes. So those experiments go first, and until their handshakes are done a
 * finished connection that could teach the cache lingers instead of being reset. */
#ifndef TPROBE_PROBE_HOST_CACHE_H
#define TPROBE_PROBE_HOST_CACHE_H

#include "probe/schedule.h"

enum {
    HOST_CACHE_SAMPLES = 4 /* FreeBSD caches no estimate that rests on fewer */
};

/* Whether ending its connection now could write the cache. */
bool host_cache_would_learn(const struct trial *trial);

/* Whether the cache is still worth keeping empty. `elapsed` counts from the first SYN. */
bool host_cache_matters(const struct schedule *schedule, duration elapsed, instant now);

#endif
