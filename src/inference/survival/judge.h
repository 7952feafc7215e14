/* Whether the application on one connection survived its outage. */
#ifndef TPROBE_INFERENCE_SURVIVAL_JUDGE_H
#define TPROBE_INFERENCE_SURVIVAL_JUDGE_H

#include "inference/survival/habits.h"

/* A reason gives the cause and then, after a semicolon, the remedy. */
#define NEEDS_LARGE_FILE                                                                           \
    "no reply was long enough to block the server; give the URL of a large file"
#define NEEDS_LONG_REPLY                                                                           \
    "no reply was long enough to block the server; --send a request for megabytes"
#define CROWDED                                                                                    \
    "stalled downloads kept the server's other clients waiting, so tprobe released them; try it "  \
    "with tprobe lab --server and more workers"
#define NEVER_WAITS "the service closes each connection after its reply, so none waits"
#define RUN_ENDED "the run ended before the transfer resumed or died; raise --max-time"

struct state_outcome judge_trial(const struct trial_record *record, const struct habits *habits,
                                 struct result *result);

/* What the service's idle timeout alone makes of an outage of that many seconds. */
struct state_outcome judge_idle_timeout(const struct habits *habits, double outage,
                                        struct result *result);

/* Why downloads could not be tried. */
const char *why_no_download(const struct habits *habits);

#endif
