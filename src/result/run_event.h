/* Something that happened to a whole run, and so says nothing of the target's settings. */
#ifndef TPROBE_RESULT_RUN_EVENT_H
#define TPROBE_RESULT_RUN_EVENT_H

#include <stdint.h>

#include "base/array.h"

#define STATUS_WENT_SILENT "went_silent"

typedef ARRAY(uint64_t) frame_list;

enum run_event_kind {
    RUN_EVENT_RESTART,       /* the server was restarted or reloaded */
    RUN_EVENT_PATH_DOWN,     /* nothing answered for a while */
    RUN_EVENT_PROBER_PAUSED, /* tprobe itself did not run for a while */
    RUN_EVENT_TARGET_SILENT, /* the target stopped answering for good */
    RUN_EVENT_KIND_COUNT
};

extern const char *const run_event_names[RUN_EVENT_KIND_COUNT];

struct run_event {
    enum run_event_kind kind;
    double at;     /* seconds from the run's first SYN */
    double length; /* the most that it can have lasted; NAN for a restart or a silence for good */
    frame_list frames;
};

#endif
