/* What the service does without any outage, from the control connections. Times are seconds. */
#ifndef TPROBE_INFERENCE_SURVIVAL_HABITS_H
#define TPROBE_INFERENCE_SURVIVAL_HABITS_H

#include "tracking/observations.h"

/* What its close of a silent connection means. */
enum idle_close {
    IDLE_CLOSE_UNSEEN,
    IDLE_CLOSE_PROMPT,    /* it closes once it has replied, so no connection ever waits */
    IDLE_CLOSE_ORDINARY,  /* HTTP: the client opens another */
    IDLE_CLOSE_HEARTBEAT, /* a client that talks is kept, so it must talk in time */
    IDLE_CLOSE_LOGIN,     /* a stranger's time is up, whatever it says */
    IDLE_CLOSE_UNCLEAR,   /* one of the last two */
};

struct habits {
    bool is_http;
    bool before_login;
    enum idle_close idle_close;
    double idle_timeout; /* from the last request to that close; NAN if unseen or prompt */
    double watched;      /* how long a silent connection was seen to stay open */
    instant last_heard;  /* on any control: the path worked until then */

    uint32_t download_bytes; /* the most that a download gave */
    bool download_ended;     /* and that was all of it */
    bool crowded;            /* it has too few workers for downloads to be stalled side by side */
};

struct habits habits_of(const struct observations *observed);

/* Whether the controls were closed too by the age at which a trial found itself closed. */
bool habits_explain_close(const struct habits *habits, double age);

/* Whether the reply is long enough that the writer must have blocked. */
bool habits_allow_download(const struct habits *habits);

#endif
